"""The default for tours."""
