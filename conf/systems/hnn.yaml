# The Hidden Neural Network of Riis (1998): one match network a phone.
# Adam, weight decay and augmentation are ours; docs/papers/hnn.md shows how to train without them.
topology: {min_states: 1, max_states: 50, frames_per_state: 2, outputs: 1}
model: {kind: match, context: 1, hidden: 10}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 3
    learning_rate: 0.01
    <<: &regularised
      weight_decay: 0.05
      augment: {tempo: 0.1, warp: 0.03, offset: 0.2, noise: 0.3}
  complete:
    criterion: {kind: cml, labels: complete}
    epochs: 1
    <<: *regularised
  incomplete:
    criterion: {kind: cml, labels: incomplete}
    epochs: 8
    <<: *regularised
decode:
  searches: [forward, viterbi]
  acoustic_scale: 1.0  # as in training: a sum over paths is right at that scale only
  beam: 40
  lattice_beam: 16
