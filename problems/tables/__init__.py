"""People's own tables, from files and from Python: matrices, lists of pairs, and points."""
