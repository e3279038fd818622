"""Constraint satisfaction: binary constraints, graph colouring, N-queens and SAT."""
