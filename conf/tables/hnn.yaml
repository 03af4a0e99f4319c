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
