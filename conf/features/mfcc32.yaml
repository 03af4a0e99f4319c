# A finer spectrum than mfcc's, for a network that sees enough frames to do without delta-deltas.
kind: mfcc
num_bins: 32
num_ceps: 16
normalise: mean
deltas: 1
