title: Hidden Neural Networks (Riis, 1998)
tables:
  phonebook:
    title: "Table 1: isolated words on PHONEBOOK, error rates in percent"
    note: >
      Rates are means over the test lists, first among each list's own words (75 in the paper), then
      among the words of all test lists (600). The paper's parameter counts are for 46 phones.
    corpus: phonebook
    columns:
      Parameters: {value: training.parameters}
      Viterbi: {value: test.viterbi.mean_over_lists | test.viterbi.wer}
      Forward: {value: test.forward.mean_over_lists | test.forward.wer}
      Viterbi, all words: {value: test.viterbi_all_words.mean_over_lists}
      Forward, all words: {value: test.forward_all_words.mean_over_lists}
    rows:
      No context, linear: {system: hnn-k0, paper: [1242, 20.8, 15.1]}
      Context 1, linear: {system: hnn-k1, paper: [3634, 16.6, 13.3]}
      Context 1, 10 hidden: {system: hnn, paper: [36846, 7.3, 4.8, 18.4, 14.2]}
  broad:
    title: "Table 2: five broad classes of TIMIT, accuracy in percent"
    note: >
      Accuracy is 100 less the error rate, so insertions count. The paper decodes by N-best search
      alone, and builds no input-output HMM.
    corpus: timit-broad
    columns:
      Parameters: {value: training.parameters}
      N-best: {value: test.forward.wer, show: complement}
      Viterbi: {value: test.viterbi.wer, show: complement}
    rows:
      1 state, match: {system: hnn-match1, paper: [4030, 80.0]}
      1 state, transition (sigmoid): {system: hnn-trans1, paper: [4225, 81.6]}
      1 state, transition (softmax): {system: hnn-trans1-softmax, paper: [4225, 81.6]}
      3 states, match: {system: hnn-match3, paper: [12055, 83.8]}
      3 states, transition (softmax): {system: hnn-trans3-softmax, paper: [12290, 82.0]}
      3 states, transition (sigmoid): {system: hnn-trans3, paper: [12290, 83.7]}
      3 states, mixed (sigmoid): {system: hnn-mixed, paper: [12200, 84.4]}
      1 state, transition and label (softmax): {system: hnn-iohmm}
