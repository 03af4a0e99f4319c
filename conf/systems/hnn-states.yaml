# As hnn, with a match network for each third of a phone.
base: hnn
topology: {min_states: 3, outputs: 3}
