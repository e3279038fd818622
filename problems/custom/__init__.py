"""A user's own problem, given as a Python function."""
