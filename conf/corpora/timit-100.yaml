# The recurrent network's task: all 61 phones, trained on the first 100 sentences.
base: timit
phones: 61
scoring: 61
sentence_order: disc
train_sentences: 100
