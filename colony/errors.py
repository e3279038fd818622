"""How a run fails."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input. The message is one line."""
