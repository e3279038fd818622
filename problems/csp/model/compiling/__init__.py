"""From a model's expressions to the graph that is searched."""
