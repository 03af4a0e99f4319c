"""Topology, lexicon and grammar, compiled into graphs."""
