title: RBF networks as tied mixtures
tables:
  frames:
    title: Frames that get the right phone, and phone error rates, in percent
    note: >
      A frame is classified by the network alone, without the HMMs. The paper does not name its
      160,000 frames of speech; it lists the last four rows as work to be done.
    corpus: timit
    columns:
      Frames right: {value: test.frames.frames_right}
      Phone errors: {value: test.viterbi.wer}
    rows:
      MLP, 512 hidden units: {system: mlp, paper: [59]}
      Mixtures and Bayes' rule: {system: tied}
      Log domain: {system: tied-log, paper: [52]}
      Codebook from EM: {system: tied-em}
      Trained means and variances: {system: tied-basis}
      Prior on the weights: {system: tied-prior}
      Soft targets: {system: tied-soft}
