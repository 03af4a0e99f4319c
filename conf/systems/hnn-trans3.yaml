# Three states a class, each with a transition network and no match network.
base: hnn-match1
topology:
  states:
    - {match: false, transition: sigmoid}
    - {match: false, transition: sigmoid}
    - {match: false, transition: sigmoid, loop: false}
