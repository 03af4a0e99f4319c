# Riis's task: five broad classes, trained on one sentence of each speaker.
base: timit
phones: broad
train_sentences: 462
