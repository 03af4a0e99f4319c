"""From scores to hypotheses, and from hypotheses to error rates."""
