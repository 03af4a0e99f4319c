"""Synthetic stand-ins for the corpora that cost money, in those corpora's own formats."""
