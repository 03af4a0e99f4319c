# An RBF network whose weights are the coefficients of tied mixtures, trained to discriminate.
model: {kind: tied, domain: linear, size: 1000, spread: 2}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 3
    batch_frames: 512
    learning_rate: 0.3
    schedule: cosine
decode:
  searches: [viterbi, frames]
  acoustic_scale: 0.5
