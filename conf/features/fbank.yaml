# The log energies of 40 mel bands, less each speaker's mean.
kind: fbank
num_bins: 40
normalise: mean
deltas: 0
