"""Search kernels. They know graphs and scores only, never the model that made the scores."""
