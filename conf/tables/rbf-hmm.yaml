title: A hybrid RBF-HMM system (Reichl and Ruske, 1996)
tables:
  segments:
    title: "Table 1: segments with known borders that are classified right, in percent"
    note: >
      The paper's weights are for 169 outputs, and it stops training on its test set. The
      semi-continuous HMM has one training, by maximum likelihood.
    corpus: phondat
    columns:
      Weights: {value: training.parameters}
      Squared error: {value: test.segments.segments_right, suffix: -upto-mse}
      Final: {value: test.segments.segments_right}
    rows:
      Semi-continuous HMM: {system: schmm-paper, paper: [null, null, 57.9], instead: {Squared error: null}}
      RBF: {system: rbf-paper, paper: [67769, 59.2, 60.8]}
      100 hidden units: {system: rbf-hidden-paper, paper: [57169, 55.8, 59.3]}
      Three frames: {system: rbf-context-paper, paper: [202969, 62.5, 63.8]}
      Three frames, MCE over sentences: {system: rbf-sentences-paper, instead: {Squared error: null}}
      Semi-continuous HMM, ours: {system: schmm, instead: {Squared error: null}}
      RBF, ours: {system: rbf, instead: {Squared error: null}}
  continuous:
    title: Continuous recognition, error rates in percent
    note: The paper names both as next steps, and has no figures for them.
    corpus: phondat
    columns:
      Phones: {value: test.viterbi.wer}
      Words: {value: test.viterbi.wer, corpus: phondat-words}
    rows:
      Semi-continuous HMM: {system: schmm-paper}
      RBF: {system: rbf-paper}
      100 hidden units: {system: rbf-hidden-paper}
      Three frames: {system: rbf-context-paper}
      Three frames, MCE over sentences: {system: rbf-sentences-paper}
      Semi-continuous HMM, ours: {system: schmm}
      RBF, ours: {system: rbf}
claims:
  The best RBF-HMM beats the semi-continuous HMM:
    table: segments
    higher: {rows: [Three frames], columns: [Final]}
    lower: {rows: [Semi-continuous HMM]}
  The squared error alone beats it:
    table: segments
    higher: {rows: [RBF], columns: [Squared error]}
    lower: {rows: [Semi-continuous HMM], columns: [Final]}
  MCE improves on the squared error:
    table: segments
    higher: {rows: [RBF, 100 hidden units, Three frames], columns: [Final]}
    lower: {columns: [Squared error]}
  Three frames beat one:
    table: segments
    higher: {rows: [Three frames], columns: [Squared error, Final]}
    lower: {rows: [RBF]}
  A hidden layer does harm:
    table: segments
    higher: {rows: [RBF], columns: [Squared error, Final]}
    lower: {rows: [100 hidden units]}
