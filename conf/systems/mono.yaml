# Monophone Gaussians from a flat start. The hybrids start from this system's alignments.
features: mfcc39
alignments: null
topology: {transitions: counted}
model:
  kind: gaussians
  components: 128
  total: 800 at 0.1 h, 3000 at 0.5 h
  rounds: 2
stages:
  even:
    criterion: {kind: likelihood, targets: given}
    epochs: 1
    epoch_frames: 100000
    schedule: constant
  single:
    criterion: {kind: likelihood, targets: soft}
    epochs: 4
    epoch_frames: 60000
    schedule: constant
  mixtures: &mixtures
    criterion: {kind: likelihood, targets: viterbi, grow_every: 1}
    epochs: 8
    epoch_frames: 200000
    schedule: constant
  whole:
    <<: *mixtures
    with_dev: true
    epochs: 2
    epoch_frames: 300000
# Counted transitions weigh as the grammar does, so a penalty serves better than a low scale.
decode: {acoustic_scale: 0.35, word_penalty: 8, tune_margin: 2, lattice_scale: 0.15, beam: 20}
