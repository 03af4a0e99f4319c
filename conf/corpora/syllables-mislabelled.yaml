# The same syllables, with a tenth of the training labels wrong.
base: syllables
wrong_labels: 0.1
