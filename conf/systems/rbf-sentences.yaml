# The paper's next step: rbf-context, then minimum classification error over whole sentences.
base: rbf-context
stages:
  sentences:
    criterion: {kind: mce, over: sentences, free_graph: bigram, acoustic_scale: 0.5, slope: 10}
    epochs: 1
    learning_rate: 0.01
    schedule: cosine
