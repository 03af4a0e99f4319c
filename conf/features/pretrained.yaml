# MFCCs with deltas, and beside them what a pretrained encoder hears. See docs/pretrained.md.
kind: pretrained
encoder: {name: openai/whisper-base}
num_bins: 32
num_ceps: 16
normalise: none
deltas: 1
