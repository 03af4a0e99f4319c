# The semi-continuous HMM of Reichl and Ruske (1996): their baseline, and their source of labels.
features: bark
topology: {min_states: 3, max_states: 6, frames_per_state: 2.5, transitions: counted}
model: {kind: schmm, codebooks: [256, 128, 16], spread: 2}
stages:
  labels:
    criterion: {kind: likelihood, targets: given}
    epochs: 2
    schedule: constant
  viterbi:
    criterion: {kind: likelihood, targets: viterbi}
    epochs: 2
    schedule: constant
decode:
  searches: [viterbi, segments]
  acoustic_scale: 0.5
paper:
  model: {spread: 1}
