# Phone recognition on an hour of speech, for the RBF-HMM.
base: free-phones
minutes: {train: 60}
