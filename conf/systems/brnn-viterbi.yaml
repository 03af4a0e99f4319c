# As brnn-fb, with occupancies of 1 along the best path and 0 elsewhere.
base: brnn
stages:
  frames:
    criterion: {kind: occupancy, method: viterbi}
