# Log energy and 14 MFCCs with deltas: the 30 inputs of the bidirectional recurrent network.
kind: mfcc
num_ceps: 15
normalise: mean
deltas: 1
