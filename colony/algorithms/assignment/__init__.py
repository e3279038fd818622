"""Ants that assign items to places: for QAP, and for a permutation problem of the user's."""
