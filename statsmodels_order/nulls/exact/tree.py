"""Walk a space of tables one count at a time, leaving out negligible branches."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..._typing import Array
from ...spaces.steps import Hypergeometric, Step, StepTable

_PILOT_SIZE = 300
_SPREAD = (np.arange(_PILOT_SIZE) + 0.5) / _PILOT_SIZE
_SCATTER = np.arange(_PILOT_SIZE) * (np.sqrt(5) - 1) / 2 % 1
#: Small tables often share a step; one of so many observations takes under 20 kB.
_MOST_REMEMBERED = 48
_remembered = lru_cache(maxsize=512)(StepTable)


@dataclass(frozen=True)
class Nodes:
    """Partial tables: their counts so far, what is still to place, their mass."""

    counts: Array
    rest: Array
    mass: Array


@dataclass(frozen=True)
class TreeSize:
    """Estimates of a walk: the nodes at each depth, and the mass left out."""

    sizes: list[float]
    left_out: float
    sample: Nodes | None


class Tree:
    """A chain of steps. Each is tabulated to within ``exp(-depth)``, when needed."""

    def __init__(self, steps: Sequence[Step], depth: float) -> None:
        self.steps, self.depth = steps, depth
        self._tables: dict[int, StepTable] = {}
        total = round(steps[0].mean) if steps else 0
        self._root = Nodes(np.zeros((1, 0), np.int64), np.array([total]), np.ones(1))

    def table(self, level: int) -> StepTable:
        if level not in self._tables:
            step = self.steps[level]
            is_tiny = isinstance(step, Hypergeometric) and step.most <= _MOST_REMEMBERED
            build = _remembered if is_tiny and self.depth == np.inf else StepTable
            self._tables[level] = build(step, self.depth)
        return self._tables[level]

    @property
    def untabulated(self) -> float:
        """A bound on the mass that lies outside the tables."""
        return 4 * len(self.steps) * float(np.exp(-self.depth))

    def _children(
        self, level: int, nodes: Nodes, parents: Array, rows: Array, columns: Array
    ) -> Nodes:
        table = self.table(level)
        count = table.start[rows] + columns
        return Nodes(
            np.column_stack([nodes.counts.take(parents, axis=0), count]),
            nodes.rest[parents] - count * table.step.consumes,
            nodes.mass[parents] * table.pmf[rows, columns],
        )

    def walk(self, levels: int, cut: float, size: int) -> Iterator[tuple[Nodes, float]]:
        """Yield the nodes at a depth in batches, each with mass newly left out."""
        left_out = 0.0

        def descend(level: int, nodes: Nodes) -> Iterator[Nodes]:
            nonlocal left_out
            if level == levels:
                yield nodes
                return
            rows, first, widths, lost = self.table(level).branches(
                nodes.rest, nodes.mass, cut
            )
            left_out += lost.sum()
            ends = widths.cumsum()
            starts = ends - widths
            for start in range(0, ends[-1], size):
                stop = min(start + size, ends[-1])
                low, high = ends.searchsorted([start, stop - 1], "right").tolist()
                some = slice(low, high + 1)
                taken = np.minimum(ends[some], stop) - np.maximum(starts[some], start)
                parents = np.arange(low, high + 1).repeat(taken)
                columns = np.arange(start, stop) + (first - starts)[parents]
                children = self._children(level, nodes, parents, rows[parents], columns)
                yield from descend(level + 1, children)

        # One batch is held back, so that the last carries all that remains.
        batches = descend(0, self._root)
        held = next(batches)
        for batch in batches:
            yield held, 0.0
            held = batch
        yield held, left_out

    def estimate_size(self, levels: int, cut: float, limit: float) -> TreeSize:
        """Follow an even sample of the nodes down; stop once they pass `limit`."""
        nodes, sizes, left_out = self._root, [1.0], 0.0
        for level in range(levels):
            rows, first, widths, lost = self.table(level).branches(
                nodes.rest, nodes.mass, cut
            )
            left_out += sizes[-1] * lost.mean()
            sizes.append(sizes[-1] * widths.mean())
            if not 0 < sizes[-1] <= limit:
                return TreeSize(sizes, left_out, None)
            ends = np.cumsum(widths)
            parents = np.searchsorted(ends, _SPREAD * ends[-1], side="right")
            scatter = (_SCATTER * (2 * level + 1) + 0.5) % 1 if level else _SPREAD
            columns = first[parents] + (scatter * widths[parents]).astype(np.intp)
            nodes = self._children(level, nodes, parents, rows[parents], columns)
        return TreeSize(sizes, left_out, nodes)
