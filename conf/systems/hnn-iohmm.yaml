# The input-output HMM: normalised transition and label networks alone, so that R(x) = 1.
base: hnn-match1
topology:
  successors: 16
  states:
    - {match: false, transition: softmax, label: softmax}
decode:
  lattice_beam: 4  # flat scores make thick lattices
