"""Frames to scores, and back for gradients. A `kind` of model is a module with a Network."""
