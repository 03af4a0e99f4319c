# A data directory's own feats.scp, treated as Kaldi's first systems treat it: less the speaker's
# mean from cmvn.scp, with deltas and delta-deltas.
kind: given
normalise: mean
deltas: 2
