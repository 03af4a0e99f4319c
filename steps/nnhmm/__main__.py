"""`python -m nnhmm` is the `nnhmm` command."""

from nnhmm.cli import main

main()
