# A bidirectional recurrent network, trained on frames with no regard for the HMM.
features: mfcc30
topology: {min_states: 1, max_states: 1, transitions: counted}
model: {kind: brnn, states: 8}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 30
    epoch_frames: 100000
    learning_rate: 0.01
    schedule: cosine
decode:
  searches: [viterbi, framewise]
  acoustic_scale: 0.5
  beam: 12
  lattice_beam: 4
  score_train: true
paper:
  decode: {acoustic_scale: 1.0, tune: false, beam: 24, lattice_beam: 1}
