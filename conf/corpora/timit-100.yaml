# The recurrent network's task: all 61 phones, trained on 100 sentences.
base: timit
phones: 61
scoring: 61
train_sentences: 100
