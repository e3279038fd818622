"""A floor plan where there are coordinates, and else the assignment beside what each pair costs."""

import numpy as np

from problems.drawing import Dots, Drawing, Heatmap, Labels, Links, Mark, Nodes, Panel
from problems.problem import Array
from problems.qap.instance import Qap
from problems.qap.sparse import as_csr

_MOST_FLOWS, _MOST_NAMES = 150, 80


def draw(qap: Qap, items: Array) -> Drawing:
    if qap.points is not None:
        return _floor_plan(qap, qap.points[:, :2], items)
    panels = [Panel([Dots(items)], "Facility i", "Location p[i]", "Assignment", "square")]
    if not qap.large:
        costs = Heatmap(qap.a * qap.b[np.ix_(items, items)])
        panels.append(Panel([costs], "j", "i", "Cost of each pair", "square"))
    note = "Facilities i and j add A[i, j] * B[p[i], p[j]] to the cost. All count from 0."
    return Drawing("The assignment", note, panels)


def _floor_plan(qap: Qap, points: Array, items: Array) -> Drawing:
    arcs = as_csr(abs(qap.a + qap.a.T.astype(np.float64))).tocoo()
    pairs, flows = np.column_stack([arcs.row, arcs.col])[arcs.row < arcs.col], arcs.data[arcs.row < arcs.col]
    heaviest = np.argsort(flows)[::-1][:_MOST_FLOWS]
    marks: list[Mark] = [Links(points[items[pairs[heaviest]]], flows[heaviest]), Nodes(points[items])]
    marks.append(Nodes(np.delete(points, items, axis=0), hollow=True))
    if len(points) <= _MOST_NAMES:
        facilities, names = qap.labels()
        held = dict(zip(items.tolist(), facilities, strict=True))
        marks.append(
            Labels([f"{held[at]} ({name})" if at in held else name for at, name in enumerate(names)], points)
        )
    note = "Each facility is at its location, whose name is in brackets. Thicker lines are larger flows."
    note += " Hollow locations are empty." * (len(points) > qap.size)
    note += f" Only the {_MOST_FLOWS} largest flows are drawn." * (len(flows) > _MOST_FLOWS)
    return Drawing("The floor plan", note, [Panel(marks, frame="map")])
