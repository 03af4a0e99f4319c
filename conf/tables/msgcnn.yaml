title: The multi-state Gaussian competitive network (Yu, Huang and Chen)
tables:
  choices:
    title: "Table 1: syllables that are right within the first 1 to 5 choices, in percent"
    note: >
      "Best path" is the first choice without the weighted score. The processor's seconds of
      training leave out the `mono` that `tdnn` needs first.
    corpus: syllables
    columns:
      First: {value: test.syllables.right_in_first.0}
      Two: {value: test.syllables.right_in_first.1}
      Three: {value: test.syllables.right_in_first.2}
      Four: {value: test.syllables.right_in_first.3}
      Five: {value: test.syllables.right_in_first.4}
      Best path: {value: test.viterbi.wer, show: complement}
      Seconds: {value: training.seconds}
    rows:
      TDNN: {system: tdnn-paper, paper: [84.20, 89.63, 93.09, 95.31, 96.05]}
      MLP with a state layer: {system: msnn-paper}
      MSGCNN, first step only: {system: msgcnn-paper-upto-quantise}
      MSGCNN: {system: msgcnn-paper, paper: [92.35, 95.56, 97.04, 98.02, 98.52]}
      MSGCNN, ours: {system: msgcnn}
  training:
    title: First choices right after a tenth of the training labels were wrong
    corpus: syllables
    columns:
      Right labels: {value: test.syllables.right_in_first.0}
      Wrong labels: {value: test.syllables.right_in_first.0, corpus: syllables-mislabelled}
    rows:
      TDNN: {system: tdnn-paper}
      MLP with a state layer: {system: msnn-paper}
      MSGCNN: {system: msgcnn-paper}
claims:
  It is more accurate than a TDNN:
    table: choices
    higher: {rows: [MSGCNN], columns: [First]}
    lower: {rows: [TDNN]}
  It is more accurate than the MLP:
    table: choices
    higher: {rows: [MSGCNN], columns: [First]}
    lower: {rows: [MLP with a state layer]}
  It trains faster than the MLP:
    table: choices
    higher: {rows: [MLP with a state layer], columns: [Seconds]}
    lower: {rows: [MSGCNN]}
    negligible: 0
  "It is immune to noisy training data: it loses less than a point":
    table: training
    higher: {rows: [MSGCNN], columns: [Wrong labels]}
    lower: {columns: [Right labels]}
    by: -1
  The weighted score beats the best path:
    table: choices
    higher: {rows: [MSGCNN], columns: [First]}
    lower: {columns: [Best path]}
