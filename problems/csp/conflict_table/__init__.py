"""Conflict counts for a partial assignment, which the papers' ants read as they construct."""
