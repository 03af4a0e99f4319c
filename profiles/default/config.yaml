cores: all
scheduler: greedy          # the default solves an integer program before each job
rerun-incomplete: true
# Not `code`: a command holds the path of the installation, and a reinstall must redo nothing.
rerun-triggers: [mtime, params, input]
# A newer input with the same checksum counts as unchanged, so a copied work directory is whole.
max-checksum-file-size: 4GB
quiet: [rules, host, reason]
