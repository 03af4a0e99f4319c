# As tied-log, on the forward-backward posteriors that mono writes to post.N.gz.
base: tied-log
stages:
  frames:
    criterion: {targets: posteriors}
