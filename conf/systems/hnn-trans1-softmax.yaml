# As hnn-trans1, with the transitions of each state normalised.
base: hnn-match1
topology:
  states:
    - {match: false, transition: softmax}
