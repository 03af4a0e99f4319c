# A test for label bias: hnn-trans3-softmax, with match networks by which a state can refuse a frame.
base: hnn-match1
topology:
  states:
    - {match: true, transition: softmax}
    - {match: true, transition: softmax}
    - {match: true, transition: softmax, loop: false}
