"""The garbage collector's pace, in processes that are Colony's own."""

import gc


def collect_seldom() -> None:
    """Loading Numba makes many objects and little garbage, and collecting would take a tenth of start-up."""
    gc.set_threshold(50_000)
