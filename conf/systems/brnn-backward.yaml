# As brnn-fb, with the best path from the last frame back to each state.
base: brnn
stages:
  frames:
    criterion: {kind: occupancy, method: backward}
