# As tied, but a weighted sum of basis functions is a log likelihood, so the weights are free.
base: tied
model: {domain: log, spread: 4}
stages:
  frames: {learning_rate: 0.2}
