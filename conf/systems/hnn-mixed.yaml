# The paper's best: two states with match networks, then one with a transition network.
base: hnn-match1
topology:
  states:
    - {match: true, transition: plain}
    - {match: true, transition: plain}
    - {match: false, transition: sigmoid, loop: false}
