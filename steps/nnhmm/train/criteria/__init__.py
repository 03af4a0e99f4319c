"""What training minimises. A `kind` of criterion is a module with a Criterion."""
