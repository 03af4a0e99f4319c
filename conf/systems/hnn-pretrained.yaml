# A small network on what a pretrained encoder hears, trained as hnn-deep is. The encoder has seen
# each phone's context and discounted the voice, so there is no tree and no adaptation.
features: pretrained
topology:
  step: 2 at 0.3 h, 3 at 0.5 h
  onset: true
  min_states: 1
  max_states: 3 at 0.15 h, 1 at 0.5 h
  frames_per_state: 6
  position_count: 20  # the encoder knows where words begin
model:
  kind: gated
  stride: 2
  layers: 3 at 1 h, 5 at 10 h
  width: 128 at 0.1 h, 160 at 0.7 h, 256 at 5 h
  reach: 3 at 0.1 h, 4 at 0.7 h
  dropout: 0.2 at 0.1 h, 0.15 at 0.7 h
  members: 3 at 0.15 h, 1 at 0.3 h
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 1
    <<: &steps
      learning_rate: 0.004
      schedule: cosine
      batch_frames: 800 at 0.1 h, 2000 at 0.7 h, 4000 at 5 h, 16000 at 100 h
      piece_frames: 300
      weight_decay: 0.2
      # Each frame tells of its whole word. Masks keep the network from learning words by heart.
      augment: {tempo: 0.3, masked: 0.2, ends: 0.3}
  sequences:
    criterion: &sequences
      kind: cml
      free_graph: bigram
      boost: 0.1 at 0.1 h, 0.2 at 0.7 h
      frame_weight: 0.3 at 0.3 h, 0.1 at 0.7 h
    epochs: 12 at 0.1 h, 7 at 0.7 h
    <<: *steps
  whole:
    criterion: *sequences
    with_dev: true
    epochs: 2 at 0.1 h, 1 at 0.6 h
    <<: *steps
    learning_rate: 0.001
decode: {acoustic_scale: 1.0, lattice_scale: 0.5, beam: 16, lattice_beam: 8}
