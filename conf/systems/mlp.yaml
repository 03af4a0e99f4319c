# The baseline of the tied-mixture paper: 512 hidden units over a window of nine frames.
model: {kind: mlp, context: 4, hidden: [512], dropout: 0.2}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 8
    learning_rate: 0.003
    weight_decay: 0.05
    schedule: cosine
decode:
  searches: [viterbi, frames]
  acoustic_scale: 0.2
