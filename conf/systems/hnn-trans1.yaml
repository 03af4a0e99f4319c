# One state a class, with a transition network and no match network.
base: hnn-match1
topology:
  states:
    - {match: false, transition: sigmoid}
