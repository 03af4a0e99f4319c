# The first hybrid of Yu, Huang and Chen: an MLP with a state layer, started from an even split
# and trained again on its own best paths.
alignments: null
model: {kind: mlp, context: 4, hidden: [256], dropout: 0.2}
stages:
  even:
    criterion: {kind: cross-entropy, targets: given}
    epochs: 1
    schedule: constant
  viterbi:
    criterion: {kind: cross-entropy, targets: viterbi}
    epochs: 6
    learning_rate: 0.005
    weight_decay: 0.1
    schedule: cosine
    augment: {tempo: 0.15, warp: 0.02, offset: 0.2, noise: 0.3}
decode:
  searches: [syllables, viterbi]
  acoustic_scale: 0.05
  beam: 20
  lattice_beam: 10
paper:
  stages:
    viterbi: {augment: null}
