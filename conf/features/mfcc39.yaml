# The 39 values of Kaldi's Gaussian systems, with c0 and delta-deltas.
kind: mfcc
num_ceps: 13
use_energy: false
normalise: mean
deltas: 2
