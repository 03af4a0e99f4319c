# The RBF-HMM of Reichl and Ruske (1996): the codebooks and phone models of schmm, with sigmoids.
base: schmm
alignments: schmm
model: {kind: rbf, codebooks: [256, 128, 16], spread: 6, priors: false}
stages:
  labels: null
  viterbi: null
  mse:
    criterion: {kind: squared-error}
    epochs: 4
    stage_frames: 300000
    learning_rate: 0.06
    schedule: cosine
  mce:
    criterion: {kind: mce, over: segments, acoustic_scale: 0.5, slope: 4}
    epochs: 1
    learning_rate: 0.02
    schedule: cosine
paper:
  alignments: schmm-paper
  model: {spread: 1}
