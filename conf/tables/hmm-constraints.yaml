title: Training a recurrent network through the HMM's constraints
tables:
  training:
    title: "Table 1: frames and strings right on the training sentences, in percent"
    note: >
      A row names the occupancies of training, and a column the decoding. Strings right are 100 less
      the phone error rate, so insertions count.
    corpus: timit-100
    columns:
      Frames, Viterbi: {value: train.viterbi.frames_right}
      Frames, forward-backward: {value: train.framewise.frames_right}
      Strings, Viterbi: {value: train.viterbi.wer, show: complement}
      Strings, forward-backward: {value: train.framewise.wer, show: complement}
    rows:
      Without the HMM: {system: brnn-paper, paper: [62.5, 62.5, 58.7, 56.4]}
      Full forward-backward: {system: brnn-fb-paper, paper: [71.2, 74.5, 67.6, 68.2]}
      Viterbi: {system: brnn-viterbi-paper, paper: [52.5, 53.0, 48.7, 27.3]}
      Max. forward: {system: brnn-forward-paper, paper: [59.1, 59.4, 60.7, 56.5]}
      Max. backward: {system: brnn-backward-paper, paper: [59.8, 62.1, 59.9, 57.1]}
      Max. linear merge: {system: brnn-lin-paper, paper: [69.6, 70.1, 67.0, 63.6]}
      Max. log merge: {system: brnn-log-paper, paper: [71.1, 71.0, 67.7, 64.8]}
      Without the HMM, tuned: {system: brnn}
      Full forward-backward, tuned: {system: brnn-fb}
  unseen:
    title: The same on unseen speakers, whom the paper does not test
    corpus: timit-100
    columns:
      Frames, Viterbi: {value: test.viterbi.frames_right}
      Frames, forward-backward: {value: test.framewise.frames_right}
      Strings, Viterbi: {value: test.viterbi.wer, show: complement}
      Strings, forward-backward: {value: test.framewise.wer, show: complement}
    rows:
      Without the HMM: {system: brnn-paper}
      Full forward-backward: {system: brnn-fb-paper}
      Viterbi: {system: brnn-viterbi-paper}
      Max. forward: {system: brnn-forward-paper}
      Max. backward: {system: brnn-backward-paper}
      Max. linear merge: {system: brnn-lin-paper}
      Max. log merge: {system: brnn-log-paper}
      Without the HMM, tuned: {system: brnn}
      Full forward-backward, tuned: {system: brnn-fb}
  time:
    title: "Table 2: training time, relative to plain training"
    note: Ours is the processor time of the median epoch.
    corpus: timit-100
    columns:
      Parameters: {value: training.parameters}
      Time: {value: training.epoch_seconds, show: relative}
    rows:
      Without the HMM: {system: brnn-paper, paper: [3491, 1.0]}
      Full forward-backward: {system: brnn-fb-paper, paper: [3491, 8.8]}
      Viterbi: {system: brnn-viterbi-paper, paper: [3491, 1.3]}
      Max. forward: {system: brnn-forward-paper, paper: [3491, 1.3]}
      Max. backward: {system: brnn-backward-paper, paper: [3491, 1.3]}
      Max. linear merge: {system: brnn-lin-paper, paper: [3491, 1.7]}
      Max. log merge: {system: brnn-log-paper, paper: [3491, 1.7]}
claims:
  Training through the HMM gets more training strings right:
    table: training
    higher: {rows: [Full forward-backward], columns: &strings ["Strings, Viterbi", "Strings, forward-backward"]}
    lower: {rows: [Without the HMM]}
  The merged approximations come within three points of it:
    table: training
    higher: {rows: &merged [Max. linear merge, Max. log merge], columns: *strings}
    lower: {rows: [Full forward-backward]}
    by: -3
  Viterbi occupancies do harm:
    table: training
    higher: {rows: [Without the HMM], columns: *strings}
    lower: {rows: [Viterbi]}
  One direction alone is worse than both merged:
    table: training
    higher: {rows: *merged, columns: *strings}
    lower: {rows: [Max. forward, Max. backward]}
  The merged approximations are faster than the full pass:
    table: time
    higher: {rows: [Full forward-backward], columns: [Time]}
    lower: {rows: *merged}
    negligible: 0
  "Left open by the paper: the gain carries over to unseen speakers":
    table: unseen
    higher: {rows: [Full forward-backward], columns: *strings}
    lower: {rows: [Without the HMM]}
