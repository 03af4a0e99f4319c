cores: all
scheduler: greedy          # the default solves an integer program before each job
nolock: true               # ours, in nnhmm/workflow/lock.py, ends with the run that holds it
rerun-incomplete: true
rerun-triggers: [params]   # where nnhmm/workflow/staleness.py gives its verdict
