"""The beam search, from scores to a lattice. `decoder` drives the other modules."""
