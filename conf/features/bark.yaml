# After Reichl and Ruske (1996): the loudness of 20 critical bands as shares of the total, their
# deltas, and the total loudness: streams of 20, 20 and 1 values.
kind: bark
window: hamming
window_ms: 16 # 256 samples at 16 kHz
preemphasis: 0
num_bins: 20
normalise: none
deltas: 1
