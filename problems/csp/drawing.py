"""A coloured graph with its conflicts, or else each variable's value."""

import numpy as np

from problems.csp.colouring import Colouring, FewestColours
from problems.csp.graph import Graph
from problems.csp.instance import Csp
from problems.csp.model.instance import ConstraintModel
from problems.drawing import Dots, Drawing, Labels, Links, Mark, Nodes, Panel
from problems.problem import Array

_MOST_NAMES, _MOST_SPRUNG, _MOST_EDGES, _MOST_VERTICES = 80, 400, 3000, 20_000


def draw(problem: Csp | FewestColours | ConstraintModel, values: Array) -> Drawing:
    if isinstance(problem, Colouring | FewestColours):
        if problem.size <= _MOST_VERTICES:
            return _coloured(problem.graph, values)
        note = f"Each vertex's colour. Edges in conflict: {len(problem.graph.conflicts(values))}."
        return Drawing("The colouring", note, [Panel([Dots(values)], "Vertex", "Colour")])
    if isinstance(problem, ConstraintModel):
        violations, objective = problem.figures(values).values()
        note = f"Each variable's value, in declared order from 0. Violated constraints: {violations}."
        note += f" Objective: {objective}." * (objective is not None)
        return Drawing("The assignment", note, [Panel([Dots(values)], "Variable", "Value")])
    square = problem.size > 2 and bool((problem.sizes == problem.size).all())
    note = f"Each variable's value, in declared order from 0. Violated constraints: {problem.cost(values)}."
    panel = Panel([Dots(values)], "Variable", "Value", frame="square" if square else "wide")
    return Drawing("The assignment", note, [panel])


def _coloured(graph: Graph, colours: Array) -> Drawing:
    classes, conflicts = np.unique(colours, return_inverse=True)[1], graph.conflicts(colours)
    sprung = graph.size <= _MOST_SPRUNG and len(graph.edges) <= 8 * graph.size
    points = _by_springs(graph) if sprung else _by_class(classes)
    shown = np.random.default_rng(0).permutation(graph.edges)[:_MOST_EDGES]
    marks: list[Mark] = [Links(points[shown]), Links(points[conflicts[:_MOST_EDGES]], marked=True)]
    marks.append(Nodes(points, classes))
    if graph.size <= _MOST_NAMES:
        marks.append(Labels(graph.labels(), points))
    note = f"Colours used: {classes.max() + 1}. Edges in conflict, drawn thick and red: {len(conflicts)}."
    note += " Each cluster is one colour." * (not sprung)
    note += f" A sample of {_MOST_EDGES:,} edges is drawn." * (len(graph.edges) > _MOST_EDGES)
    return Drawing("The colouring", note, [Panel(marks, frame="graph")])


def _by_springs(graph: Graph) -> Array:
    """Fruchterman and Reingold's layout, with a pull to the centre that keeps loose parts near."""
    points, (one, other) = np.random.default_rng(0).normal(size=(graph.size, 2)), graph.edges.T
    for step in np.geomspace(np.sqrt(graph.size) / 2, 0.01, 120):
        apart = points[:, None] - points
        forces = (apart / ((apart**2).sum(axis=-1, keepdims=True) + 1e-6)).sum(axis=1) - 0.3 * points
        pulls = apart[one, other] * np.linalg.norm(apart[one, other], axis=1, keepdims=True)
        np.subtract.at(forces, one, pulls)
        np.add.at(forces, other, pulls)
        points += forces * step / np.maximum(step, np.linalg.norm(forces, axis=1, keepdims=True))
    return points


def _by_class(classes: Array) -> Array:
    """Each class is a disc, and the discs form a ring."""
    sizes, order = np.bincount(classes), np.argsort(classes, kind="stable")
    ranks = np.argsort(order) - (np.cumsum(sizes) - sizes)[classes]
    disc = np.sqrt(ranks / sizes.max()) * np.exp(2.4j * ranks) * min(0.7, 2.6 / len(sizes))
    places = np.exp(2j * np.pi * classes / len(sizes)) + disc
    return np.column_stack([places.real, places.imag])
