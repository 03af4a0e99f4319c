# As hnn-trans1, with the transitions of each state normalised.
base: hnn-match1
topology:
  states:
    - {match: false, transition: softmax}
decode:
  searches: [viterbi, forward]  # weights tuned for the best path can make the sums insert wildly
  lattice_beam: 4  # flat scores make thick lattices
