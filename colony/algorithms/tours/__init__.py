"""Ants that build tours."""
