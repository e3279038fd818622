"""An assignment, beside what each pair of places costs."""

import numpy as np

from problems.drawing import Dots, Drawing, Heatmap, Panel
from problems.problem import Array
from problems.qap.instance import Qap


def draw(qap: Qap, items: Array) -> Drawing:
    panels = [
        Panel([Dots(items)], "i", "p[i]", "Assignment", "square"),
        Panel([Heatmap(qap.a * qap.b[np.ix_(items, items)])], "j", "i", "Cost of each pair", "square"),
    ]
    return Drawing(
        "The assignment", "The cost is the sum of A[i, j] * B[p[i], p[j]], counted from 0.", panels
    )
