# As much speech, of as many speakers, as TIMIT's first 100 sentences.
base: free-phones
minutes: {train: 5.1}
train_speakers: 13
