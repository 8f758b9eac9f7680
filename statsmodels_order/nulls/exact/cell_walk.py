"""List the tables of one stratum with any number of groups, a cell at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._typing import Array
from ...tuning import costs

_PILOT_SIZE = 200


def listing_seconds(tables: Array, free_cells: Array) -> Array:
    """Return the rough seconds that it takes to list so many tables."""
    return costs.WALK_LEVEL * free_cells + tables * costs.LISTING(1, free_cells)


@dataclass(frozen=True)
class WalkSize:
    """Estimates of a walk, and some of its tables if it came to any in time."""

    tables: float
    seconds: float
    left_out: float
    sample: Array | None


class CellWalk:
    """The tables with the margins of `counts`, but for branches of mass under `cut`.

    A partial table holds what is still to place in its largest row and column, and
    in one more entry what the row may still draw from.
    """

    def __init__(self, counts: Array, cut: float = 0.0) -> None:
        self._shape, self._cut = counts.shape, cut
        sizes, columns = counts.sum(axis=1), counts.sum(axis=0)
        self._rows, self._columns = (m.argsort(kind="stable") for m in (sizes, columns))
        row, column = self._rows[-1], self._columns[-1]
        root = np.zeros(counts.shape, np.int32)
        root[:, column], root[row] = sizes, columns
        root[row, column] = sizes[row] + columns[column] - sizes.sum()
        self._root = np.append(root, np.int32(0))[None]
        self._pools = np.cumsum(sizes[self._rows][::-1])[::-1]
        self._levels = (len(sizes) - 1) * (len(columns) - 1)
        self._depth = 8 - np.log(max(cut / self._levels, 1e-320))
        most = min(sizes[self._rows[-2]], columns[self._columns[-2]])
        self._width = int(min(most, 2 * self._bernstein(most / 4) + 2)) + 1
        #: The mass that the walk has left out so far.
        self.left_out = 2 * self._levels * float(np.exp(-self._depth))

    def _bernstein(self, variance: Array) -> Array:
        """Bound a count's distance from its mean, by Bernstein's inequality."""
        third = self._depth / 3
        return third + np.sqrt(third**2 + 2 * self._depth * variance)

    def _cells(self, level: int) -> tuple[int, int, int, int]:
        """Return the flat places of a cell, its row's rest, its column's and both's."""
        i, j = divmod(level, self._shape[1] - 1)
        row, last = self._rows[[i, -1]] * self._shape[1]
        column, end = self._columns[[j, -1]]
        return row + column, row + end, last + column, last + end

    def _branches(self, level: int, nodes: Array, mass: Array) -> tuple[Array, Array]:
        """Return each node's least count, and the mass of each count from there."""
        _, in_row, in_column, _ = self._cells(level)
        i, j = divmod(level, self._shape[1] - 1)
        if j == 0:
            nodes[:, -1] = self._pools[i]
        drawn, good, pool = 1.0 * nodes[:, [in_row, in_column, -1]].T
        spare = pool - good - drawn
        low, high = np.maximum(-spare, 0), np.minimum(drawn, good)
        if self._width > self._depth / 1.5:
            pool = np.maximum(pool, 2)
            mean = drawn * good / pool
            variance = mean * (1 - good / pool) * (pool - drawn) / (pool - 1)
            half_width = self._bernstein(variance)
            low = np.maximum(low, np.floor(mean - half_width))
            high = np.minimum(high, np.ceil(mean + half_width))
        # Products of successive odds keep their digits at any sample size.
        counts = low + np.arange((high - low).max())[:, None]
        odds = (good - counts) * (drawn - counts) * (counts < high)
        counts += 1
        odds /= counts * (counts + spare)
        logs = np.zeros((len(odds) + 1, len(nodes)))
        with np.errstate(divide="ignore"):
            np.cumsum(np.log(odds, out=odds), axis=0, out=logs[1:])
        logs -= logs.max(axis=0)
        masses = np.exp(logs, out=logs)
        masses *= mass / masses.sum(axis=0)
        return low.astype(np.int32), masses

    def _placed(self, level: int, nodes: Array, low: Array, places: Array) -> Array:
        """Build the children at these flat places among the branches."""
        cell, in_row, in_column, corner = self._cells(level)
        offsets, parents = np.divmod(places, len(nodes))
        counts = low.take(parents) + offsets.astype(np.int32)
        children = nodes.take(parents, axis=0)
        children[:, -1] -= children[:, in_column]
        children[:, cell] = counts
        children[:, in_row] -= counts
        children[:, in_column] -= counts
        children[:, corner] += counts
        return children

    def _kept(self, masses: Array) -> tuple[Array, float]:
        heavy = masses > self._cut
        return np.flatnonzero(heavy), masses[~heavy].sum() if self._cut else 0.0

    def _tables(self, nodes: Array) -> Array:
        return nodes[:, :-1].reshape(-1, *self._shape)

    def batches(self, size: int = 20_000) -> Iterator[tuple[Array, Array]]:
        """Yield tables and their probabilities, at most `size` at a time."""
        room = min(250_000, 8_000_000 // self._levels)
        inner = max(room // max(self._width, self._root.size), 1)

        def children(level: int, nodes: Array, mass: Array) -> Iterator[tuple]:
            low, masses = self._branches(level, nodes, mass)
            places, lost = self._kept(masses)
            self.left_out += lost
            step = size if level == self._levels - 1 else inner
            for start in range(0, len(places), step):
                some = places[start : start + step]
                yield self._placed(level, nodes, low, some), masses.take(some)

        stack = [children(0, self._root, np.ones(1))]
        while stack:
            batch = next(stack[-1], None)
            if batch is None:
                stack.pop()
            elif len(stack) == self._levels:
                yield self._tables(batch[0]), batch[1]
            else:
                stack.append(children(len(stack), *batch))

    def estimate_size(self, seconds: float) -> WalkSize:
        """Follow an even sample of the nodes down; stop once they need `seconds`."""
        nodes, mass, count, left_out = self._root, np.ones(1), 1.0, 0.0
        work, each = (
            costs.WALK_LEVEL * self._levels,
            costs.WALK_NODE(1, self._root.size),
        )
        size = int(
            np.clip(40_000 // max(self._width, self._root.size), 20, _PILOT_SIZE)
        )
        even = np.arange(1, size + 1) * (np.sqrt(5) - 1) / 2 % 1
        for level in range(self._levels):
            if work + count * each * (self._levels - level) > seconds:
                return WalkSize(count, np.inf, left_out, None)
            low, masses = self._branches(level, nodes, mass)
            places, lost = self._kept(masses)
            left_out += count * lost / len(nodes)
            work += count * len(masses) * costs.WALK_COUNT
            count *= len(places) / len(nodes)
            work += count * each
            if not count:
                return WalkSize(0, work, 1.0, None)
            if len(places) > size:
                places = places[(even * len(places)).astype(np.intp)]
            nodes, mass = self._placed(level, nodes, low, places), masses.take(places)
        return WalkSize(count, work, left_out, self._tables(nodes))
