"""How a run fails."""


class RunError(RuntimeError):
    """A run could not go on, through no fault of its input. The message is one line."""


class HeadLost(RunError):
    """The cluster's head is gone. The run can go on when there is a new one."""
