# The multi-state Gaussian competitive network of Yu, Huang and Chen, from an even split.
alignments: null
model: {kind: msgcnn, context: 4, discriminants: 32, gaussians: 4}
stages:
  even:
    criterion: {kind: likelihood, targets: given}
    epochs: 1
    epoch_frames: 200000
    schedule: constant
  quantise:
    criterion: {kind: likelihood, targets: viterbi}
    epochs: 2
    epoch_frames: 200000
    schedule: constant
  compete:
    criterion: {kind: competitive, pull: 0.5}
    epochs: 4
    learning_rate: 0.2
    schedule: cosine
    augment: {tempo: 0.15, warp: 0.02, offset: 0.2, noise: 0.3}
decode:
  searches: [syllables, viterbi]
  acoustic_scale: 0.03
  beam: 24
  lattice_beam: 12
paper:
  model: {discriminants: null}
  stages:
    compete: {augment: null}
