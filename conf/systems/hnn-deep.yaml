# Our best system: a convolutional network on speaker-adapted features, trained by the HNN's
# criterion. Some settings follow the hours of training speech. Time marks give exact borders, which
# reward a step of one frame and several states a phone.
features: mfcc32
topology:
  step: 2 at 0.3 h, 3 at 0.5 h; 1 with marks
  onset: true; false with marks
  min_states: 1; 3 with marks
  max_states: 1; 8 with marks
  frames_per_state: 3.5
  position_count: 60 at 0.6 h, 400 at 5 h
  context: left
  leaves: 50 at 0.1 h, 300 at 0.8 h, 800 at 5 h, 4000 at 100 h
model:
  kind: gated
  adapt: true
  context: 2
  stride: 3
  layers: 5 at 1 h, 6 at 5 h, 10 at 100 h
  width: 128 at 0.1 h, 192 at 0.7 h, 256 at 5 h, 512 at 100 h
  reach: 2 at 0.1 h, 4 at 0.7 h
  dropout: 0.25 at 0.1 h, 0.12 at 0.7 h, 0.15 at 5 h, 0.05 at 100 h
  members: 6 at 0.1 h, 4 at 0.3 h, 1 at 0.6 h
  families:
    own: 0.08 at 1 h, 0.12 at 5 h, 0.3 at 100 h
    shared: 0.4
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 1
    <<: &steps
      optimiser: shampoo
      learning_rate: 0.006
      schedule: cosine
      batch_frames: 800 at 0.1 h, 2000 at 0.7 h, 4000 at 5 h, 16000 at 100 h
      piece_frames: 300
      weight_decay: 0.2 at 0.1 h, 0.1 at 0.7 h, 0.1 at 5 h, 0.03 at 100 h
      augment:
        tempo: 0.25
        warp: 0.03 at 1 h, 0.035 at 5 h
        waves: 4
        band: 0.15 at 1 h, 0.22 at 5 h
        offset: 0.2
        noise: 0.15
        masked: 0.05 at 1 h, 0.09 at 5 h
        ends: 0.3
  sequences:
    criterion: &sequences
      kind: cml
      free_graph: bigram; loop with marks
      boost: 0.1 at 0.1 h, 0.2 at 0.7 h; 0.03 with marks
      frame_weight: 0.3 at 0.3 h, 0.03 at 0.7 h; 0.15 with marks  # keeps a committee's members in step
    epochs: 18 at 0.07 h, 10 at 0.3 h, 8 at 0.6 h, 12 at 5 h, 6 at 100 h
    <<: *steps
  whole:
    criterion: *sequences
    with_dev: true
    epochs: 9 at 0.07 h, 7 at 0.3 h, 6 at 0.6 h, 9 at 5 h, 2 at 100 h
    <<: *steps
    learning_rate: 0.004 at 5 h, 0.0015 at 100 h
# A low scale keeps paths of few words in the lattices, which dev prefers if many words are unknown.
decode: {acoustic_scale: 1.0, word_penalty: 1.5, lattice_scale: 0.5, beam: 16, lattice_beam: 8}
