# As tied-log, with a Gaussian prior on the weights.
base: tied-log
model: {weight_prior: 4}
