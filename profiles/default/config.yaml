cores: all
scheduler: greedy          # the default solves an integer program before each job
nolock: true               # ours, in nnhmm/workflow/lock.py, ends with the run that holds it
rerun-incomplete: true
# Not `code`: a command holds the path of the installation, and a reinstall must redo nothing.
rerun-triggers: [mtime, params, input]
# A newer input with the same checksum counts as unchanged, so a copied work directory is whole.
max-checksum-file-size: 1TB
