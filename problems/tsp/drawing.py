"""A tour on its map, or the lengths of its legs if there are no coordinates."""

import numpy as np

from problems.drawing import Bars, Drawing, Labels, Mark, Panel, Route
from problems.problem import Array
from problems.tsp.instance import Tsp

_MOST_NAMES = 60


def draw(tsp: Tsp, order: Array) -> Drawing:
    title = "The path" if tsp.open else "The tour"
    if tsp.points is None:
        note = "The instance has no coordinates, so this is the length of each leg."
        return Drawing(title, note, [Panel([Bars(tsp.legs(order))], "Leg", "Length")])
    on_earth, note = tsp.metric in ("GEO", "haversine"), "The square is the first city."
    points = tsp.points[:, ::-1] if on_earth else tsp.points[:, :2]
    route = points[order if tsp.open else np.append(order, order[0])]
    labels: list[Mark] = [Labels(tsp.names, points)] if tsp.names and tsp.size <= _MOST_NAMES else []
    if not on_earth:
        note += " The third coordinate is not shown." * (tsp.points.shape[1] > 2)
        return Drawing(title, note, [Panel([Route(route), *labels], frame="map")])
    # A leg across the date line would be drawn the long way round the world.
    crossings = np.flatnonzero(np.abs(np.diff(route[:, 0])) > 180)
    note += " Legs across the date line are not drawn." * bool(len(crossings))
    marks = [Route(np.insert(route, crossings + 1, np.nan, axis=0)), *labels]
    stretch = 1 / max(0.2, np.cos(np.radians(points[:, 1].mean())))
    return Drawing(title, note, [Panel(marks, "Longitude", "Latitude", frame="map", stretch=stretch)])
