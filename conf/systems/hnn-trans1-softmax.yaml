# As hnn-trans1, with the transitions of each state normalised.
base: hnn-match1
topology:
  states:
    - {match: false, transition: softmax}
decode:
  lattice_beam: 4  # flat scores make thick lattices
