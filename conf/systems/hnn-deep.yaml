features: mfcc39
model: {kind: time-delay, context: 2, layers: 3, stride: 3, dropout: 0.2, adapt: true}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 10
    stage_frames: 600000
    schedule: cosine
    learning_rate: 0.003
    weight_decay: 0.1
    augment: &augment {tempo: 0.15, warp: 0.04, offset: 0.2, noise: 0.2, masked: 0.1}
  sequences:
    criterion: {kind: cml, free_graph: bigram, frame_weight: 0.1}
    epochs: 5
    stage_frames: 300000
    schedule: cosine
    learning_rate: 0.001
    weight_decay: 0.1
    augment: *augment
