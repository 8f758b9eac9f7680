"""Partial orders on cells, as edges ``(a, b)`` that mean ``x[a] <= x[b]``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from graphlib import TopologicalSorter

import numpy as np
from scipy import sparse

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array
from ..tuning import costs
from .isotonic import isotonic_ratio
from .projection import Cone, project_once
from .weights import (
    SimulationBudget,
    Weights,
    check_constraint_count,
    constraint_weights,
    convolve,
    simple_order_weights,
)

Edges = tuple[tuple[int, int], ...]

#: With more lower sets than this, projecting each row is quicker than trying them.
_MAX_LOWER_SETS = 400


def covering_edges(edges: Edges) -> Edges:
    """Drop the edges that follow from others; a cycle raises ``CycleError``."""
    edges = tuple((a, b) for a, b in dict.fromkeys(edges) if a != b)
    below: dict[int, list[int]] = {}
    for a, b in edges:
        below.setdefault(b, []).append(a)
    rising = list(TopologicalSorter(below).static_order())
    # With one edge a cell on some side, none is implied; the search for those would
    # take memory that grows with the square of the cells.
    if len(edges) in (len(below), len(dict(edges))):
        return edges
    # Sets of cells are the bits of an integer.
    under: dict[int, int] = {}
    indirect: dict[int, int] = {}
    for cell in rising:
        direct = indirect[cell] = 0
        for lower in below.get(cell, ()):
            direct |= 1 << lower
            indirect[cell] |= under[lower]
        under[cell] = direct | indirect[cell]
    return tuple((a, b) for a, b in edges if not indirect[b] >> a & 1)


@dataclass(frozen=True)
class Component:
    """A connected part of an order. A chain's cells are listed from the lowest."""

    cells: Array
    edges: Edges
    is_chain: bool

    @property
    def constraints(self) -> Array:
        """The matrix ``A`` of ``A @ x[cells] >= 0``."""
        check_constraint_count(len(self.edges))
        place = {cell: i for i, cell in enumerate(self.cells.tolist())}
        matrix = np.zeros((len(self.edges), len(self.cells)))
        for row, (a, b) in enumerate(self.edges):
            matrix[row, [place[a], place[b]]] = -1, 1
        return matrix

    @cached_property
    def _polar(self) -> Cone:
        return Cone(-self.constraints.T)

    @property
    def cost(self) -> float:
        return costs.CHAIN * len(self.cells) if self.is_chain else self._polar.cost

    def fit_counts(self, counts: Array) -> Array:
        """Return the isotonic regression, with equal weights, of rows of counts."""
        if self.is_chain:
            return isotonic_ratio(counts, np.ones(1))
        cone = self._polar
        fit = counts - cone.project(counts @ cone.basis) @ cone.basis.T
        # A level is a mean of counts, so none lies between 0 and this.
        return np.where(fit < 0.5 / len(self.cells), 0, fit)


def chain(edges: Sequence[tuple[int, int]]) -> list[int] | None:
    """Return the cells from the lowest to the highest, if the edges are one chain."""
    above = dict(edges)
    cells = list(above.keys() - above.values())
    if len(cells) != 1 or not len(edges) == len(above) == len(set(above.values())):
        return None
    while cells[-1] in above:
        cells.append(above[cells[-1]])
    return cells


def components(edges: Edges) -> Iterator[Component]:
    """Split an order, given by its covering edges, into its connected parts."""
    if not edges:
        return
    low, high = np.transpose(edges)
    size = max(low.max(), high.max()) + 1
    graph = sparse.csr_matrix((np.ones(len(edges)), (low, high)), shape=(size, size))
    part_of = sparse.csgraph.connected_components(graph, directed=False)[1]
    parts: dict[int, list[tuple[int, int]]] = {}
    for edge in edges:
        parts.setdefault(part_of[edge[0]], []).append(edge)
    for part in parts.values():
        rising = chain(part)
        cells = rising or sorted({cell for edge in part for cell in edge})
        yield Component(np.array(cells), tuple(part), bool(rising))


def poset_weights(
    edges: Edges,
    weights: Array,
    budget: SimulationBudget,
    method: str = "auto",
    seed: int = 0,
) -> Weights:
    """Return an order's chi-bar weights, for cells with these precisions."""
    return convolve(
        simple_order_weights(weights[part.cells], budget, seed + number)
        if part.is_chain and method != "monte_carlo"
        else constraint_weights(
            (part.constraints / np.sqrt(weights[part.cells])).T,
            budget,
            method,
            seed + number,
        )
        for number, part in enumerate(components(edges))
    )


def closure(edges: Edges, size: int) -> Array:
    """Return a matrix that is true at ``[a, b]`` where a lies strictly below b."""
    graph = np.zeros((size, size))
    graph[tuple(np.reshape(edges, (-1, 2)).astype(int).T)] = 1
    steps = sparse.csgraph.shortest_path(graph, unweighted=True)
    return np.isfinite(steps) & (steps > 0)


@lru_cache(maxsize=64)
def heights(edges: Edges | None, size: int) -> Array:
    """Count the cells that lie below each one; no `edges` is the chain."""
    return np.arange(size) if edges is None else closure(edges, size).sum(axis=0)


def induced_edges(edges: Edges, size: int, kept: Array) -> Edges:
    """Return the covering edges among the cells `kept`, numbered by their places."""
    if len(kept) == size:
        return edges
    pairs = np.argwhere(closure(edges, size)[np.ix_(kept, kept)])
    return covering_edges(tuple((a, b) for a, b in pairs.tolist()))


def _lower_sets(below: Array) -> Array | None:
    """Mark the cells of each set that holds all below its members, if they are few."""
    sets = np.zeros((1, len(below)), bool)
    for cell in np.argsort(below.sum(axis=0)):
        grown = sets[sets[:, below[:, cell]].all(axis=1)]
        grown[:, cell] = True
        sets = np.vstack([sets, grown])
        if len(sets) > _MAX_LOWER_SETS:
            return None
    return sets[1:]


def _by_lower_sets(top: Array, bottom: Array, sets: Array) -> Array:
    """Fix the lower set with the least ratio, take it out, and go on with the rest."""
    fit, members = np.zeros(top.shape), 1.0 * sets.T
    top, bottom = top.astype(float), bottom.astype(float)
    step = 50_000 // len(sets)
    for start in range(0, len(top), step):
        rows = np.arange(start, min(start + step, len(top)))
        while len(rows := rows[bottom[rows].any(axis=1)]):
            ratios = ratio(top[rows] @ members, bottom[rows] @ members, np.inf)
            least = ratios.argmin(axis=1)
            fixed = sets[least] & (bottom[rows] > 0)
            fit[rows] += fixed * ratios[np.arange(len(rows)), least, None]
            top[rows] *= ~fixed
            bottom[rows] *= ~fixed
    return fit


def _by_projection(top: Array, bottom: Array, below: Array) -> Array:
    size, weighted = len(below), bottom > 0
    fit = ratio(top, bottom)
    low, high = np.nonzero(below)
    linked = weighted[:, low] & weighted[:, high]
    covers = (below & ~(below @ below))[low, high]
    steps = np.eye(size)[:, low] - np.eye(size)[:, high]
    for row in np.flatnonzero((linked & (fit[:, low] > fit[:, high])).any(axis=1)):
        root = np.sqrt(np.where(weighted[row], bottom[row], 1))
        polar = steps[:, covers if linked[row].all() else linked[row]] / root[:, None]
        polar /= np.sqrt(np.einsum("ij,ij->j", polar, polar))
        fit[row] -= project_once(polar, fit[row] * root)[0] / root
    return np.where(fit < 1e-14, 0, np.where(fit > 1 - 1e-14, 1, fit))


def poset_ratio(top: Array, bottom: Array, fill: Array, edges: Edges) -> Array:
    """Do for shares in a partial order what `isotonic_ratio` does for a chain."""
    shape, size = top.shape, top.shape[-1]
    below = closure(edges, size)
    top, bottom = top.reshape(-1, size), bottom.reshape(-1, size)
    weighted = bottom > 0
    if (sets := _lower_sets(below)) is None:
        fit = _by_projection(top, bottom, below)
    else:
        fit = _by_lower_sets(top, bottom, sets)
    if not weighted.all():
        floor = np.where(weighted[:, :, None] & below, fit[:, :, None], 0).max(axis=1)
        top = np.where(weighted[:, None] & below, fit[:, None], 1).min(axis=2)
        free = np.broadcast_to(fill, shape).reshape(-1, size).clip(floor, top)
        fit = np.where(weighted, fit, free)
    return fit.reshape(shape)
