# The baseline of Yu, Huang and Chen: a small time-delay network, trained and decoded as msnn is.
base: msnn
model: {kind: time-delay, context: 2, layers: 2, width: 96, stride: 1, dropout: 0.1}
