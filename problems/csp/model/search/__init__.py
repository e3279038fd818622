"""Local search on a model's graph, with weights that rise on what stays violated."""
