"""Using a trained system outside the pipeline, on loose recordings."""
