"""What is read out of a finished lattice, ours or Kaldi's: paths, posteriors and word times."""
