# As brnn-fb, with the best path from the first frame to each state.
base: brnn
stages:
  frames:
    criterion: {kind: occupancy, method: forward}
