# As rbf, with a hidden layer between the Gaussians and the outputs.
base: rbf
model: {hidden: 100}
stages:
  mse: {learning_rate: 0.02}
  mce: {learning_rate: 0.004}
