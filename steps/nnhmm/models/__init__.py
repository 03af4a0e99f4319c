"""Frames to scores, and back for gradients: one module a family, each with a class `Model`."""
