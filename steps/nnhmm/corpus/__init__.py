"""What the corpus scripts in local/ share."""
