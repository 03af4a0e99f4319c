# As hnn, with a match network for each third of a phone. A state stands for more frames, which
# lets fast speech through, and a small set gets more epochs of frames for its many networks.
base: hnn
topology: {frames_per_state: 4, outputs: 3, position_count: null}
stages:
  frames: {stage_frames: 400000}
  incomplete: {epochs: 5, stage_frames: 200000}
