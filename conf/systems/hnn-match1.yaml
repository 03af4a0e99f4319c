# The HNN of Riis's broad-class experiments: one state a class, with a match network.
topology:
  states: [{match: true, transition: plain}]
model: {kind: hnn, context: 1, hidden: 10}
stages:
  frames:
    criterion: {kind: match-start}
    epochs: 5
    learning_rate: 0.01
    weight_decay: 0.1
    schedule: cosine
  complete:
    criterion: {kind: cml, labels: complete, free_graph: chain}
    epochs: 2
    learning_rate: 0.006
    weight_decay: 0.1
    schedule: cosine
  incomplete:
    criterion: {kind: cml, labels: incomplete, free_graph: chain}
    epochs: 4
    learning_rate: 0.006
    weight_decay: 0.1
    schedule: cosine
decode:
  searches: [forward, viterbi]
  acoustic_scale: 1.0
  tune_sums: false  # as in the paper, and better on dev
  beam: 24
  lattice_beam: 7
