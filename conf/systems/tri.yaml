# Speaker-adapted Gaussians for phones between their neighbours, in states that a tree ties.
topology:
  context: both
  leaves: 150 at 0.1 h, 400 at 1 h, 1500 at 5 h, 5000 at 100 h
  transitions: counted
features: mfcc39
model:
  kind: gaussians
  adapt: true
  components: 64
  total: 1500 at 0.1 h, 9000 at 1 h, 18000 at 5 h, 60000 at 100 h
  rounds: 2
stages:
  given:
    criterion: {kind: likelihood, targets: given, grow_every: 1}
    epochs: 2
    <<: &epochs
      epoch_frames: 1000000
      schedule: constant
  mixtures:
    criterion: {kind: likelihood, targets: viterbi, grow_every: 1}
    epochs: 8
    <<: *epochs
decode: {acoustic_scale: 0.12, beam: 16}
