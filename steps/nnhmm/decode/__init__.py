"""Which search answers for a system, with which weights; and adaptation to a new speaker."""
