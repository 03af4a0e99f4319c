"""Kaldi's tables, lattices, data directories and models."""
