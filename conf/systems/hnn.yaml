# The Hidden Neural Network of Riis (1998): one match network a phone.
topology: {min_states: 1, max_states: 50, frames_per_state: 2, outputs: 1}
model: {kind: match, context: 1, hidden: 10}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 4
    learning_rate: 0.01
  complete:
    criterion: {kind: cml, labels: complete}
    epochs: 2
  incomplete:
    criterion: {kind: cml, labels: incomplete}
    epochs: 12
decode:
  searches: [forward, viterbi]
  acoustic_scale: 1.0  # as in training: a sum over paths is right at that scale only
  beam: 50
  lattice_beam: 20
