"""The queen, the worker, and the messages that they exchange."""
