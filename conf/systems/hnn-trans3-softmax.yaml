# As hnn-trans3, with the transitions of each state normalised.
base: hnn-match1
topology:
  states:
    - {match: false, transition: softmax}
    - {match: false, transition: softmax}
    - {match: false, transition: softmax, loop: false}
decode:
  lattice_beam: 4  # flat scores make thick lattices
