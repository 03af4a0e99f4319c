# Jobs on a Slurm cluster, on top of profiles/default. See docs/clusters.md. Add your own account
# and partition with: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100                  # queued or running at once
retries: 2                 # a job that was cancelled, or ran out of time or memory
latency-wait: 120          # seconds for a file to show on a slow shared file system
slurm-jobname-prefix: nnhmm
slurm-pass-command-as-script: true  # else a second shell would expand a `$` in a path
slurm-init-seconds-before-status-checks: 10

# Megabytes and minutes. Each retry doubles the memory, and training goes on from its checkpoint.
set-resources:
  prepare:        {mem_mb: 2000 * 2**attempt, runtime: 240 * attempt}
  make_feats:     {mem_mb: 1500 * 2**attempt, runtime: 60 * attempt}
  compute_cmvn:   {mem_mb: 1000 * 2**attempt, runtime: 60 * attempt}
  train:          {mem_mb: 2000 * 2**attempt, runtime: 480 * attempt}
  align:          {mem_mb: 1000 * 2**attempt, runtime: 60 * attempt}
  start_rounds:   {mem_mb: 2000 * 2**attempt, runtime: 120 * attempt}
  train_share:    {mem_mb: 2000 * 2**attempt, runtime: 120 * attempt}
  average_shares: {mem_mb: 2000 * 2**attempt, runtime: 30 * attempt}
  make_graph:     {mem_mb: 2000 * 2**attempt, runtime: 60 * attempt}
  compute_scores: {mem_mb: 1000 * 2**attempt, runtime: 60 * attempt}
  decode:         {mem_mb: 1000 * 2**attempt, runtime: 120 * attempt}
  tune:           {mem_mb: 1000 * 2**attempt, runtime: 60 * attempt}
  recognise:      {mem_mb: 1000 * 2**attempt, runtime: 120 * attempt}
  make_report:    {mem_mb: 1000 * 2**attempt, runtime: 30 * attempt}

# Jobs ask for the cores that they can use, up to this many. Their number changes no result.
max-threads: 8
