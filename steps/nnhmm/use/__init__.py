"""A finished model on loose files: transcribing, annotating and exporting."""
