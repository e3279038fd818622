"""The words that a client and the head agree on."""

QUERY = "colony-query-"
"""Begins the submission id of a short job that answers a client's question."""

REPLY = "colony-reply:"
"""Begins the line of such a job's log that holds its answer."""
