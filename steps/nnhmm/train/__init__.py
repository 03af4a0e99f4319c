"""The trainer, its criteria and its checkpoints."""
