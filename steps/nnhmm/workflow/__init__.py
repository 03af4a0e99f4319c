"""What the Snakefile needs to know: settings, job counts and commands."""
