# Three states a class, each with a match network.
base: hnn-match1
topology:
  states:
    - {match: true, transition: plain}
    - {match: true, transition: plain}
    - {match: true, transition: plain, loop: false}
