"""Utterances with their transcripts and labels, which training and alignment both read."""
