"""The settings of a local search. No one set suits every model, so ants draw theirs."""

import numpy as np

CHOICES: dict[str, tuple[float, ...]] = {
    "traces": (1, 2, 4, 4, 8, 8),
    "width": (2, 2, 4, 4, 8, 8, 24, 64),
    "chains": (0.05, 0.3, 0.3, 1),
    "depth": (2, 6, 30),
    "sideways": (0.1, 0.5, 1),
    "memory": (30, 300, 300, 3000, 3000, 1e5),
    "least_weight": (0.3, 3, 3, 30),
    "growth": (0, 0.05),
    "patience": (10, 10, 100, 1000, 1e9),
    "tenure": (3, 10, 10, 30),
    "greed": (0.02, 0.3, 3, 3),
    "toll": (0, 0.05, 0.5, 3, 3),
    "heat": (0, 0, 0.02, 0.1),
    "tries": (1, 4, 4, 30),
    "rivals": (1, 1, 3, 20),
}
"""For each field of `Tactics`. A value that is listed twice is drawn twice as often."""
PROVEN = [
    (8, 2, 0.05, 6, 1, 1e5, 0.3, 0, 10, 10, 3, 3, 0, 1, 1),
    (8, 2, 0.05, 30, 1, 1e5, 0.3, 0, 1e9, 10, 3, 3, 0.1, 1, 1),
    (4, 4, 0.05, 30, 1, 300, 3, 0.05, 10, 3, 0.02, 0.5, 0.1, 4, 1),
    (8, 8, 0.3, 30, 0.1, 1e5, 3, 0, 1000, 3, 3, 0, 0, 4, 1),
    (2, 2, 1, 30, 0.1, 1e5, 30, 0.05, 100, 30, 3, 0.5, 0.1, 4, 1),
    (4, 4, 0.3, 2, 0.1, 300, 3, 0, 10, 10, 3, 3, 0, 1, 1),
    (4, 4, 0.3, 30, 0.1, 1e5, 3, 0.05, 1e9, 10, 3, 3, 0.1, 4, 20),
    (8, 8, 0.3, 30, 0.1, 1e5, 3, 0, 1e9, 3, 3, 0, 0, 1, 1),
    (2, 2, 1, 2, 1, 30, 30, 0.05, 100, 30, 0.02, 3, 0, 1, 3),
]
"""Settings that between them did best on a mix of public models, in the order of `CHOICES`."""


def tactics_for(number: int) -> dict[str, float]:
    """The first numbers are the proven settings. Half of the later ones are too, and half are random."""
    rng = np.random.default_rng(number)
    if number < len(PROVEN) or rng.random() < 0.5:
        chosen = PROVEN[number if number < len(PROVEN) else rng.integers(len(PROVEN))]
        return dict(zip(CHOICES, chosen, strict=True))
    return {name: values[rng.integers(len(values))] for name, values in CHOICES.items()}
