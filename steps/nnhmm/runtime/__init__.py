"""How work is run: compiled kernels, threads, jobs and progress."""
