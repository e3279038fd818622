"""Incremental conflict counts, and the local searches that use them."""
