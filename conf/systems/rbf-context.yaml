# As rbf, with the Gaussians of three frames: the paper's best system.
base: rbf
model: {context: 1}
