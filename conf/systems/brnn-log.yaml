# As brnn-fb, with the geometric mean of the occupancies of brnn-forward and brnn-backward.
base: brnn
stages:
  frames:
    criterion: {kind: occupancy, method: log}
