"""Hybrid NN/HMM speech recognisers that exchange Kaldi archives."""
