# Riis's task: five broad classes, trained on one sentence of each speaker.
base: timit
phones: broad
sentences_per_speaker: 1
train_sentences: 462
