title: The multi-state Gaussian competitive network (Yu, Huang and Chen)
tables:
  choices:
    title: "Table 1: syllables that are right within the first 1 to 5 choices, in percent"
    note: >
      The weights of consonant and transition, and the transition's length, are chosen on the dev
      set. "Best path" is the first choice without them.
    corpus: syllables
    columns:
      First: {value: test.syllables.right_in_first.0}
      Two: {value: test.syllables.right_in_first.1}
      Three: {value: test.syllables.right_in_first.2}
      Four: {value: test.syllables.right_in_first.3}
      Five: {value: test.syllables.right_in_first.4}
      Best path: {value: test.viterbi.wer, show: complement}
    rows:
      TDNN: {system: tdnn, paper: [84.20, 89.63, 93.09, 95.31, 96.05]}
      MLP with a state layer: {system: msnn}
      MSGCNN, first step only: {system: msgcnn-upto-quantise}
      MSGCNN: {system: msgcnn, paper: [92.35, 95.56, 97.04, 98.02, 98.52]}
