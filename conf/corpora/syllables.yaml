# Isolated Mandarin syllables. Without a root or a table, a synthetic stand-in.
kind: syllables
tones: false
stand_in:
  utterances: 2000
