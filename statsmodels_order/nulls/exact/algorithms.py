"""The algorithms that add up a space's extreme tables, and the work that each takes."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._typing import Array
from ...spaces.base import Space
from ...spaces.margins import FixedMargins
from ...spaces.steps import Step
from ...statistics.directed import Directed
from ...tuning import costs
from ..ranking import Ranking
from .limits import too_slow
from .lines import UNSETTLED_PER_TILE, Lines, column_sequence, line_steps
from .tiles import Tiling
from .tree import Nodes, Tree, TreeSize

#: Returns the mass at least as extreme, more extreme and unknown, and the units done.
Adder = Callable[[Nodes], Array]

_TILES_AT_ONCE = 20_000


@dataclass(frozen=True)
class Work:
    """Estimates of a sum at one cut. The tree is walked in batches of `batch` nodes."""

    units: float
    seconds: float
    left_out: float
    batch: int


class Algorithm(ABC):
    """Walks the first `levels` of its `steps`, and adds up what lies below."""

    steps: list[Step]
    levels: int
    unit: str
    #: So many of the steps are gone through count by count, in at least this time.
    counted: int
    least_seconds: float

    @abstractmethod
    def work(self, tree: Tree, cut: float, seconds: float) -> Work:
        """Estimate the work; refuse it if a first look shows more than `seconds`."""

    @abstractmethod
    def adder(self, tree: Tree, cut: float) -> Adder:
        """Return the function that adds up a batch of nodes, in any thread."""

    def _tree_size(
        self, tree: Tree, cut: float, seconds: float
    ) -> tuple[TreeSize, Nodes]:
        tree_size = tree.estimate_size(self.levels, cut, seconds / self.least_seconds)
        if tree_size.sample is None:
            raise too_slow(seconds)
        return tree_size, tree_size.sample


class ByTables(Algorithm):
    """Evaluates the statistic of every table that is not negligible."""

    unit, least_seconds = "tables", costs.LEAST_TABLE

    def __init__(self, ranking: Ranking, space: Space) -> None:
        self._ranking, self._space = ranking, space
        self.steps = space.steps()
        self.levels = self.counted = len(self.steps)

    def whole_work(self, count: float) -> Work:
        """Estimate the work for `count` tables, without a look at any."""
        statistic = self._ranking.statistic
        cost = statistic.cost(statistic.table[None], None)
        return Work(count, count * cost, 0, self._space.batch_size(cost))

    def work(self, tree: Tree, cut: float, seconds: float) -> Work:
        tree_size, sample = self._tree_size(tree, cut, seconds)
        tables = self._space.complete(sample.counts, sample.rest)
        cost = self._ranking.statistic.cost(tables, self._ranking.ties)
        count = tree_size.sizes[-1]
        return Work(
            count, count * cost, tree_size.left_out, self._space.batch_size(cost)
        )

    def adder(self, tree: Tree, cut: float) -> Adder:
        def add(nodes: Nodes) -> Array:
            tables = self._space.complete(nodes.counts, nodes.rest)
            at_least, above = self._ranking.compare(tables)
            mass = nodes.mass
            return np.array([mass[at_least].sum(), mass[above].sum(), 0, len(mass)])

        return add


class ByLines(Algorithm):
    """Adds a tail for each line of tables: see `lines`."""

    unit, least_seconds = "tiles", costs.LEAST_TILE

    @staticmethod
    def suits(ranking: Ranking, space: Space) -> bool:
        statistic = ranking.statistic
        if not isinstance(statistic, Directed) or statistic.by_regression:
            return False
        block = statistic.order.blocks(space.table)[0]
        return block.comparison.is_pair(len(block.rows)) and len(block.columns) > 2

    def __init__(self, ranking: Ranking, space: Space) -> None:
        assert isinstance(space, FixedMargins)
        assert isinstance(ranking.statistic, Directed)
        self._ranking, self._space = ranking, space
        self._cone = ranking.statistic.cone
        self._sequence = column_sequence(space.table[space.blocks[0].index].sum(0))
        self.steps = line_steps(space, self._sequence)
        self.levels, self.counted = len(self.steps) - 3, len(self.steps) - 1
        self._tiled: tuple[Tree, Tiling] | None = None

    def _tiling(self, tree: Tree) -> Tiling:
        if self._tiled is None or self._tiled[0] is not tree:
            self._tiled = tree, Tiling(tree)
        return self._tiled[1]

    def work(self, tree: Tree, cut: float, seconds: float) -> Work:
        tree_size, sample = self._tree_size(tree, cut, seconds)
        tiling = self._tiling(tree)
        grid = tiling.shape[0] * tiling.shape[1]
        step = min(1 + grid // 100, 20, len(sample.mass))
        some = slice(step // 2, None, step)
        sample = Nodes(sample.counts[some], sample.rest[some], sample.mass[some])
        tiles, lost = tiling.select(sample, cut)
        slabs = tree_size.sizes[-1]
        scale = slabs / len(sample.mass)
        count = len(tiles.mass) * scale
        size, lines = self._cone.size, tiling.height * tiling.width
        # Fitted to timings of random tables; the slowest take twice the typical time.
        cost = costs.TILE(1, size**3, lines, lines * size**2)
        return Work(
            count,
            count * cost,
            tree_size.left_out + lost * scale + UNSETTLED_PER_TILE * cut * count,
            1 + int(min(_TILES_AT_ONCE * slabs / (count + 1), 2e6 / grid)),
        )

    def adder(self, tree: Tree, cut: float) -> Adder:
        tiling = self._tiling(tree)
        lines = Lines(self._ranking, self._space, self._sequence, tree, tiling)
        return lambda slabs: lines(slabs, cut)
