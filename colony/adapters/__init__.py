"""A module for each kind of problem, named after it. Its `ADAPTER` tells algorithms what they need."""
