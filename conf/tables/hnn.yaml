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
      No context, linear: {system: hnn-k0-paper, paper: [1242, 20.8, 15.1]}
      Context 1, linear: {system: hnn-k1-paper, paper: [3634, 16.6, 13.3]}
      Context 1, 10 hidden: {system: hnn-paper, paper: [36846, 7.3, 4.8, 18.4, 14.2]}
      The same, ours: {system: hnn}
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
  phones:
    title: "The paper's next step: all phones, error rates in percent"
    note: >
      The last row keeps every softmax, and only gives its states a way to refuse a frame.
    corpus: timit-100
    columns:
      N-best: {value: test.forward.wer}
      Viterbi: {value: test.viterbi.wer}
    rows:
      1 state, transition (sigmoid): {system: hnn-trans1}
      1 state, transition (softmax): {system: hnn-trans1-softmax}
      3 states, transition (sigmoid): {system: hnn-trans3}
      3 states, transition (softmax): {system: hnn-trans3-softmax}
      3 states, softmax and match: {system: hnn-trans3-softmax-match}
claims:
  Summing over paths makes fewer errors than Viterbi:
    table: phonebook
    higher: {rows: ["No context, linear", "Context 1, linear", "Context 1, 10 hidden"], columns: [Viterbi]}
    lower: {columns: [Forward]}
  Context makes fewer errors:
    table: phonebook
    higher: {rows: ["No context, linear"], columns: [Viterbi, Forward]}
    lower: {rows: ["Context 1, linear"]}
  Hidden units make fewer errors:
    table: phonebook
    higher: {rows: ["Context 1, linear"], columns: [Viterbi, Forward]}
    lower: {rows: ["Context 1, 10 hidden"]}
  With one state, transition networks beat match networks:
    table: broad
    higher: {rows: ["1 state, transition (sigmoid)"], columns: [N-best]}
    lower: {rows: ["1 state, match"]}
  With one state, a softmax loses less than a point:
    table: broad
    higher: {rows: ["1 state, transition (softmax)"], columns: [N-best]}
    lower: {rows: ["1 state, transition (sigmoid)"]}
    by: -1
  With three states, sigmoids beat a softmax:
    table: broad
    higher: {rows: ["3 states, transition (sigmoid)"], columns: [N-best]}
    lower: {rows: ["3 states, transition (softmax)"]}
  The mixed model beats match networks alone:
    table: broad
    higher: {rows: ["3 states, mixed (sigmoid)"], columns: [N-best]}
    lower: {rows: ["3 states, match"]}
    negligible: 0.6  # the paper's whole gap
