# The smallest HNN of the paper: linear match networks that see one frame.
base: hnn
model: {context: 0, hidden: 0}
