# The Hidden Neural Network of Riis (1998): one match network a phone. `paper` undoes our changes.
topology: {min_states: 3, max_states: 50, frames_per_state: 3, outputs: 1, position_count: 30}
model: {kind: match, context: 1, hidden: 10, adapt: true}
stages:
  frames:
    criterion: {kind: cross-entropy}
    epochs: 3
    learning_rate: 0.01
    schedule: cosine
    <<: &regularised
      weight_decay: 0.05
      augment: {tempo: 0.1, warp: 0.03, offset: 0.2, noise: 0.3}
  complete:
    criterion: {kind: cml, labels: complete}
    epochs: 1
    <<: *regularised
  incomplete:
    criterion: {kind: cml, labels: incomplete, frame_weight: 0.1}
    epochs: 6
    schedule: cosine
    <<: *regularised
decode:
  searches: [forward, viterbi]
  acoustic_scale: 1.0  # as in training: a sum over paths is right at that scale only
  beam: 24
  lattice_beam: 10
paper:
  topology: {min_states: 1, frames_per_state: 2, position_count: null}
  model: {priors: false, adapt: false}
  stages:
    frames: {criterion: {kind: squared-error}, epochs: 2, <<: &plain {weight_decay: 0, augment: null}}
    complete: *plain
    incomplete: {criterion: {frame_weight: 0}, epochs: 3, <<: *plain}
  decode: {tune_sums: false}
