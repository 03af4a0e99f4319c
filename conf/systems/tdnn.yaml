# The baseline of Yu, Huang and Chen: a small time-delay network, which learns from given labels.
base: msnn
alignments: mono
model: {kind: time-delay, context: 2, layers: 2, width: 64, stride: 1, dropout: 0.1}
stages:
  even: null
  viterbi: null
  frames:
    criterion: {kind: cross-entropy}
    epochs: 8
    learning_rate: 0.008
    weight_decay: 0.1
    schedule: cosine
    augment: {tempo: 0.15, warp: 0.02, offset: 0.2, noise: 0.3}
paper:
  stages:
    frames: {augment: null}
