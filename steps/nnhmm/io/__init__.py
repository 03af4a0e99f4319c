"""Readers and writers by family: `kaldi`, `audio`, `text` and `fst`, on shared streams."""
