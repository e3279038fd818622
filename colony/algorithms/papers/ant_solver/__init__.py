"""Ant Solver (Solnon, 2002) and Focused Ant Solver (Rojas-Morales, Riff and Neveu, 2018)."""
