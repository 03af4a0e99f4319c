# For telephone speech, after Riis (1998): 12 RASTA-PLP cepstra, their deltas, and the delta and
# delta-delta of the log energy: 26 values.
kind: plp
window_ms: 30
num_ceps: 13
rasta: true
normalise: none # RASTA has removed the channel
deltas: 1
static_energy: false
