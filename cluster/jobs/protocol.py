"""What a client and the job manager on the head agree on.

A client can reach only Ray's dashboard. So it uploads a request as if it were a package, and downloads the
reply as if it were a log file. Each is a line of JSON, followed by any bytes that go with it.
"""

MANAGER = "colony-manager"
"""The submission id of the manager, which is a Ray job."""
REQUEST_PREFIX = "gcs://colony-request-"
REPLIES = "colony"
"""The folder of the replies, among Ray's logs."""
GREETING = "manager.json"
"""A file there that says how the manager takes requests."""
READ = "-read"
"""Ends the name of an empty request, which says that a reply has been read."""

PROBE_REPLY = "colony-reply:"
"""Begins the line of the probe's log that holds its answer."""

ACTIVE_STATES = ("queued", "pending", "running")
