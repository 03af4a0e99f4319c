# As brnn-fb, with the mean of the occupancies of brnn-forward and brnn-backward.
base: brnn
stages:
  frames:
    criterion: {kind: occupancy, method: linear}
