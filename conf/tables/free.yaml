title: The five papers on free speech
note: >
  The tasks have the papers' design and about their size, but other speech, so compare the order of
  the rows and not our figures with theirs. A claim's gap has a 95 % interval from a paired test over
  the seeds and the utterances, or over the folds. It held if the whole interval is over what it
  needs, by default 0, and did not if the interval rules out one point more than that (the paper's
  own gap if that is smaller; for a time, any more).
seeds: 3
parts:
  hnn:
    tables:
      broad: {seeds: 5}
  hmm-constraints: {}
  rbf-hmm: {}
  tied-mixture-rbf: {}
  msgcnn:
    tables:
      choices:  # one test set of 355 syllables cannot tell three points
        folds: [free-syllables-2, free-syllables-3, free-syllables-4, free-syllables-5, free-syllables-6]
corpora:
  phonebook: free-words
  timit-broad: free-broad
  timit-100: free-100
  timit: free-phones
  phondat: free-hour
  phondat-words: null
  syllables: free-syllables
  syllables-mislabelled: free-mislabelled
