# Isolated words over the telephone; no test word is trained on. Without a root, a synthetic stand-in.
kind: phonebook
train_utterances: 9000  # of the real corpus, as in the paper
stand_in:
  utterances: 3150  # to train on; 9000 is the paper's size
