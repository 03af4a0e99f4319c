# As brnn, trained through the HMM with the occupancies of the full forward-backward pass.
base: brnn
stages:
  frames:
    criterion: {kind: occupancy, method: sum}
