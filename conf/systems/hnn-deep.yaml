# Our best system: a time-delay network on speaker-adapted features, trained by the HNN's criterion.
# The width, the epochs and the states of a phone follow the data; nothing follows the corpus.
features: mfcc39
topology: {min_states: 3, max_states: 6, frames_per_state: 5}
model: {kind: time-delay, context: 2, layers: 3, stride: 3, dropout: 0.2, adapt: true}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 7
    stage_frames: 600000
    learning_rate: 0.004
    <<: &regularised
      schedule: cosine
      weight_decay: 0.1
      augment: {tempo: 0.25, warp: 0.04, band: 0.15, offset: 0.25, noise: 0.2, masked: 0.05}
  sequences:
    criterion: {kind: cml, free_graph: bigram, frame_weight: 0.1}
    epochs: 12
    stage_frames: 800000
    learning_rate: 0.002
    <<: *regularised
decode: {acoustic_scale: 1.0, beam: 30, lattice_beam: 12}
