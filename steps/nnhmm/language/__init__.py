"""Words from text, and their pronunciations."""
