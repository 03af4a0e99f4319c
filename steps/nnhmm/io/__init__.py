"""Readers and writers: Kaldi archives, FSTs, lattices, data directories, audio and text."""
