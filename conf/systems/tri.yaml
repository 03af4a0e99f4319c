# Gaussians for phones between their neighbours, in states that a decision tree ties.
features: mfcc39
topology: {context: both, leaves: 600}
model: {kind: gaussians, components: 32, total: 6000, rounds: 4}
stages:
  given:
    criterion: {kind: likelihood, targets: given, grow_every: 1}
    epochs: 1
    epoch_frames: 1000000
    schedule: constant
  mixtures:
    criterion: {kind: likelihood, targets: viterbi, grow_every: 1}
    epochs: 6
    epoch_frames: 1000000
    schedule: constant
decode: {acoustic_scale: 0.1, beam: 16}
