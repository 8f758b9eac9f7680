"""The chance that independent gamma variables follow an order that has no cycle.

Dirichlet shares are such gammas over their sum. Where the order's edges form a forest,
as those of a chain, a tree and an umbrella do, the chance is a nested running
integral. It is taken from the leaves inwards, in logs, on one grid.
"""

import numpy as np
from scipy import special

from .._typing import Array
from ..cones.posets import Edges, components

#: The grid's step, and the chance of any variable beyond either end of it.
_STEP, _BEYOND = 0.025, 1e-13


def is_forest(edges: Edges) -> bool:
    return all(len(part.edges) < len(part.cells) for part in components(edges))


def log_mass(shapes: Array, edges: Edges) -> float:
    """Return the log of the chance that ``x[a] <= x[b]`` for every edge."""
    return sum(_of_tree(shapes, part.cells, part.edges) for part in components(edges))


def log_complement(shapes: Array, edges: Edges) -> float:
    """Return the log of the chance that some edge fails, by the first that does."""
    if (inside := log_mass(shapes, edges)) < -0.5:
        return float(np.log1p(-np.exp(inside)))
    terms = [log_mass(shapes, (*edges[:at], (b, a))) for at, (a, b) in enumerate(edges)]
    return float(special.logsumexp(terms))


def _grid(shapes: Array) -> tuple[Array, Array]:
    """Return log x, and the log of its slope, at even steps of s.

    With ``k x = log(1 + exp(s)) ** 2``, the log of a product of k densities has a
    bounded curvature in s wherever the mass lies, whatever the counts.
    """
    k = len(shapes)
    low = special.gammaincinv(shapes.min(), _BEYOND / k)
    high = special.gammainccinv(shapes.max(), _BEYOND / k)
    ends = np.sqrt(k * np.array([low, high]))
    start, stop = ends + np.log(-np.expm1(-ends))
    s = start + _STEP * np.arange((stop - start) // _STEP + 2)
    logs = np.log(np.logaddexp(0, s))
    return 2 * logs - np.log(k), np.log(2) + special.log_expit(s) - logs


def _log_density(shape: float, logs: Array) -> Array:
    """Measure log x from its mode, so that large shapes keep their digits."""
    if shape < 1000:
        top = shape * np.log(shape) - shape - special.gammaln(shape)
    else:  # Stirling's series.
        top = np.log(shape / (2 * np.pi)) / 2 - 1 / (12 * shape)
    offsets = logs - np.log(shape)
    return top + shape * (offsets - np.expm1(offsets))


def _running_integral(logs: Array) -> Array:
    """Integrate ``exp(logs)`` from the left, and return the logs.

    Each step is exact for a straight line, however steep, and is corrected for the
    curvature.
    """
    rises = np.diff(logs)
    slopes = abs(rises).clip(1e-8)
    bends = np.pad(np.diff(rises), 1, "edge")
    bends = ((bends[1:] + bends[:-1]) / 2).clip(-1, 1)
    falls = -np.expm1(-slopes)
    # The mean of u (1 - u) on (0, 1), under a density that falls at this slope.
    bulge = np.where(slopes < 0.01, 1 / 6, (2 / falls - 1 - 2 / slopes) / slopes)
    steps = np.maximum(logs[1:], logs[:-1]) + np.log(falls / slopes) - bends * bulge / 2
    before = logs[0] - np.log(max(rises[0], _STEP / 10))
    return np.logaddexp.accumulate(np.append(before, steps)) + np.log(_STEP)


def _of_tree(shapes: Array, cells: Array, edges: Edges) -> float:
    logs, slopes = _grid(shapes[cells])
    neighbours: dict[int, list[int]] = {cell: [] for cell in cells.tolist()}
    for a, b in edges:
        neighbours[a].append(b)
        neighbours[b].append(a)
    root, rising = int(cells[0]), set(edges)
    outwards, waiting = [], [(root, cell) for cell in neighbours[root]]
    while waiting:
        parent, cell = waiting.pop()
        outwards.append((parent, cell))
        waiting += [(cell, other) for other in neighbours[cell] if other != parent]

    # For each value of a cell, the log of the chance that all beyond it are in order.
    beyond: dict[int, Array] = {}

    def integrand(cell: int) -> Array:
        return _log_density(shapes[cell], logs) + slopes + beyond.pop(cell, 0.0)

    for parent, cell in reversed(outwards):
        way = 1 if (cell, parent) in rising else -1
        chance = _running_integral(integrand(cell)[::way])[::way]
        beyond[parent] = beyond.get(parent, 0.0) + chance
    return min(float(special.logsumexp(integrand(root)) + np.log(_STEP)), 0.0)
