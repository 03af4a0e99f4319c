# German phone recognition, trained on two thirds of the speakers. Without a root, a synthetic stand-in.
kind: phondat
units: phones
stand_in:
  utterances: 600
