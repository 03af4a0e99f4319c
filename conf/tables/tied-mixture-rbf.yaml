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
      Epoch, s: {value: training.epoch_seconds}
    rows:
      MLP, 512 hidden units: {system: mlp, paper: [59]}
      MLP on one frame: {system: mlp-k0}
      Mixtures and Bayes' rule: {system: tied}
      Log domain: {system: tied-log, paper: [52]}
      Codebook from EM: {system: tied-em}
      Trained means and variances: {system: tied-basis}
      Prior on the weights: {system: tied-prior}
      Soft targets: {system: tied-soft}
claims:
  An MLP classifies frames better than 1,000 RBFs, on the same input:
    table: frames
    higher: {rows: [MLP on one frame], columns: [Frames right]}
    lower: {rows: [Log domain]}
  The log form trains better than Bayes' rule, which is unstable:
    table: frames
    higher: {rows: [Log domain], columns: [Frames right]}
    lower: {rows: [Mixtures and Bayes' rule]}
  RBFs are cheaper to train than an MLP on the same input:
    table: frames
    higher: {rows: [MLP on one frame], columns: ["Epoch, s"]}
    lower: {rows: [Log domain]}
    negligible: 0
  "Left open by the paper: EM helps":
    table: frames
    higher: {rows: [Codebook from EM], columns: [Frames right]}
    lower: {rows: [Log domain]}
  "Left open by the paper: trained means and variances help":
    table: frames
    higher: {rows: [Trained means and variances], columns: [Frames right]}
    lower: {rows: [Log domain]}
  "Left open by the paper: a prior on the weights helps":
    table: frames
    higher: {rows: [Prior on the weights], columns: [Frames right]}
    lower: {rows: [Log domain]}
  "Left open by the paper: soft targets help":
    table: frames
    higher: {rows: [Soft targets], columns: [Frames right]}
    lower: {rows: [Log domain]}
