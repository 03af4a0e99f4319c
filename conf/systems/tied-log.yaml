# As tied, but a weighted sum of basis functions is a log likelihood, so the weights are free.
base: tied
model: {domain: log}
