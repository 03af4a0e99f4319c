"""Words from text, their pronunciations, and n-gram models of them."""
