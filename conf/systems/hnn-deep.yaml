# Our best system: a time-delay network on speaker-adapted features, trained by the HNN's criterion.
# Its size, its epochs and batches, and the phones' models follow the data; nothing follows the corpus.
features: mfcc32
topology: {min_states: 3, max_states: 8, frames_per_state: 3.5, position_count: 30}
model: {kind: time-delay, context: 2, layers: 5, stride: 3, dropout: 0.2, members: 3, adapt: true}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 3
    stage_frames: 150000
    <<: &steps
      optimiser: muon
      learning_rate: 0.006
      schedule: cosine
      batch_frames: 800
      epoch_batches: 200
      weight_decay: 0.15
      augment: {tempo: 0.25, warp: 0.04, band: 0.15, offset: 0.25, noise: 0.2, masked: 0.05}
  sequences:
    criterion: {kind: cml, frame_weight: 0.1}
    epochs: 12
    stage_frames: 600000
    <<: *steps
decode: {acoustic_scale: 1.0, beam: 30, lattice_beam: 12}
