# Linear match networks that see three frames.
base: hnn
model: {hidden: 0}
