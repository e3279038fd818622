"""Costas arrays."""
