title: The five papers on free speech
note: >
  The tasks have the papers' design and about their size, but other speech, so compare the order of
  the rows and not our figures with theirs. A claim's gap has a 95 % interval from a paired test over
  the seeds and the utterances. It held if the whole interval is over what is claimed, and did not if
  the interval rules out one point more than that (for a time, any more).
seeds: 3
parts: {hnn: {}, hmm-constraints: {}, rbf-hmm: {}, tied-mixture-rbf: {}, msgcnn: {}}
corpora:
  phonebook: free-words
  timit-broad: free-broad
  timit-100: free-100
  timit: free-phones
  phondat: free-hour
  phondat-words: null
  syllables: free-syllables
  syllables-mislabelled: free-mislabelled
