"""How good the answers are: error rates, their intervals, and the weights that dev chooses."""
