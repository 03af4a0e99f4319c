# Log energy and 12 MFCCs as Kaldi computes them, less each speaker's mean, with deltas: 26 values.
kind: mfcc
num_ceps: 13
normalise: mean
deltas: 1
