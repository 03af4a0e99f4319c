# As mfcc, with delta-deltas: the 39 values of Kaldi's monophone systems.
kind: mfcc
num_ceps: 13
normalise: mean
deltas: 2
