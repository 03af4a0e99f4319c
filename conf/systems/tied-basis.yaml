# As tied-log, with means and variances that learn by back-propagation.
base: tied-log
model: {basis_step: 0.05}
