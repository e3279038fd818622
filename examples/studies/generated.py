"""Generated instances for the scale-out studies. A study names one as `generated.py:NAME`."""

import numpy as np

from problems import Colouring, Problem, Qap, Tsp


def uniform_qap(size: int, seed: int) -> Qap:
    """Flows and distances are symmetric, and uniform on 0 to 99, as in Taillard's series a."""
    halves = np.triu(np.random.default_rng(seed).integers(100, size=(2, size, size)), 1)
    flows, distances = halves + halves.transpose(0, 2, 1)
    return Qap(flows, distances, f"uniform{size}")


def grid_qap(rows: int, columns: int, seed: int) -> Qap:
    """Manhattan distances on a grid, and flows of up to 10 between two thirds of the pairs."""
    rng, size = np.random.default_rng(seed), rows * columns
    points = np.argwhere(np.ones((rows, columns)))
    half = np.triu(rng.choice([0, 0, 0, 1, 2, 2, 5, 5, 10], (size, size)), 1)
    return Qap(half + half.T, np.abs(points[:, None] - points).sum(axis=-1), f"grid{size}")


def random_graph(size: int, density: float, colours: int, seed: int) -> Problem:
    edges = np.argwhere(np.triu(np.random.default_rng(seed).random((size, size)) < density, 1))
    return Colouring.from_graph(list(map(tuple, edges.tolist())), colours, name=f"graph{size}")


def uniform200() -> Qap:
    return uniform_qap(200, seed=1)


def grid150() -> Qap:
    return grid_qap(10, 15, seed=1)


def uniform130() -> Qap:
    """Kept out of all tuning."""
    return uniform_qap(130, seed=2)


def graph700() -> Problem:
    """Kept out of all tuning."""
    return random_graph(700, 0.5, 62, seed=2)


def million() -> Tsp:
    """Uniform on a square of side 10^6."""
    return Tsp.from_points(
        np.random.default_rng(1).integers(10**6, size=(10**6, 2)), "EUC_2D", name="million"
    )
