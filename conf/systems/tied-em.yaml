# As tied-log, with a codebook that EM has refined.
base: tied-log
model: {em_rounds: 3}
