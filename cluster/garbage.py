"""The garbage collector's pace, in processes that are Colony's own."""

import gc


def collect_seldom() -> None:
    """Loading Numba makes many objects and little garbage, and collecting would take a tenth of start-up."""
    gc.set_threshold(50_000)


def collect_now() -> None:
    """Between two searches. A search has cycles, and until they are collected it holds its node's memory.

    What survives is mostly loaded modules, which later collections then skip.
    """
    gc.collect()
    gc.freeze()
