# As hnn-trans3, with the transitions of each state normalised.
base: hnn-match1
topology:
  successors: 61  # an arc for each: normalised states can tell phones apart only by choosing one
  states:
    - {match: false, transition: softmax}
    - {match: false, transition: softmax}
    - {match: false, transition: softmax, loop: false}
decode:
  lattice_beam: 4  # flat scores make thick lattices
