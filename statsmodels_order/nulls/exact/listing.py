"""Exact p-values: count the work, then add up the extreme tables.

Branches of negligible probability are left out. Their mass is added up, and bounds
the error for certain.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..._running import in_threads, progress_bar
from ..._typing import Array
from ...spaces.base import Space
from ...spaces.margins import FixedMargins
from ...spaces.steps import Step
from ...statistics.directed import Directed
from ...statistics.likelihood import LikelihoodRatio, Pearson, deviance
from ..ranking import PValue, Ranking
from .limits import MAX_TABULATED_CELLS, refusal, too_slow
from .lines import DOUBT_PER_PLANE, Lines, column_sequence
from .tree import Nodes, Survey, Tree

#: Shares of the p-value to leave out: where that is nearly free, the aim, the most.
_FINE, _COARSE, _PROMISED = 1e-14, 6e-8, 9e-8
#: The bounds allow for this much relative error in a product of probabilities.
_ROUNDING = 1e-11
_FREE_SECONDS = 0.02
#: With no more tables than this, listing them is quicker than any planning.
_LIST_ALL = 3000
_SMALLEST, _SMALLEST_CUT = 1e-290, 1e-305
_SECONDS_PER_LINE = 6e-8
_SECONDS_PER_CELL = 4e-8


def count_tables(steps: list[Step]) -> float:
    """Bound the number of tables from above, cheaply."""
    count = 1.0
    for step in steps:
        low, high = step.support(np.array([step.least, step.most]))
        count *= float(high[1] - low[0] + 1)
    return count


@dataclass(frozen=True)
class Plan:
    """A way to add up the p-value, and the work that it takes."""

    tree: Tree
    cut: float
    units: float
    seconds: float
    unit_seconds: float


class ExactSum:
    """Plans and runs the sum over the tables of one space."""

    def __init__(self, ranking: Ranking, space: Space) -> None:
        if space.unlistable:
            raise refusal(space.unlistable)
        self._ranking, self._space = ranking, space
        self._steps = space.steps()
        self._sequence: list[int] | None = None
        statistic = ranking.statistic
        if (
            isinstance(statistic, Directed)
            and isinstance(space, FixedMargins)
            and not statistic.by_regression
            and len(self._steps) > 1
            and count_tables(self._steps) > _LIST_ALL
        ):
            self._sequence = column_sequence(space.table[space.blocks[0].index].sum(0))
            self._steps = space.steps(self._sequence)
        self._levels = len(self._steps) - (self._sequence is not None)

    def _likely_floor(self) -> float:
        """Guess a value below the p-value. A wrong guess costs only time."""
        statistic = self._ranking.statistic
        batch = statistic.table[None]
        omnibus = deviance(batch, statistic.expected)[0]
        # On Pearson's scale a far-out table looks less rare than it is.
        pearson = Pearson.distance(batch, batch, statistic.expected)[0]
        stretch = (
            1
            if isinstance(statistic, LikelihoodRatio)
            else max(omnibus / (pearson or 1), 1)
        )
        smaller = max(min(stretch * statistic.observed, omnibus), 0)
        return max(special.ndtr(-np.sqrt(smaller)), _SMALLEST)

    def _unit_seconds(self, sample: Nodes | None) -> float:
        statistic = self._ranking.statistic
        if self._sequence is not None:
            spread = self._steps[-2].typical(50)[1]
            solve = statistic.cost(statistic.table[None], None)
            return _SECONDS_PER_LINE / 2 + solve / (2 + 2 * spread)
        if sample is None:
            return statistic.cost(statistic.table[None], None)
        tables = self._space.complete(sample.counts, sample.rest)
        return statistic.cost(tables, self._ranking.ties)

    def plan(self, seconds: float, floor: float | None = None) -> Plan:
        """Count the work, and raise `ExactTestRefused` if it exceeds `seconds`."""
        count, cost = count_tables(self._steps), self._unit_seconds(None)
        if self._sequence is None and count <= _LIST_ALL and count * cost <= seconds:
            return Plan(Tree(self._steps, np.inf), 0, count, count * cost, cost)
        floor = self._likely_floor() if floor is None else floor
        tree = Tree(self._steps, min(25 - math.log(_FINE * floor), 730))
        setup = self._tabulation_seconds(tree, -math.log(_COARSE * floor), seconds)
        for share in (_COARSE, _FINE):
            cut, survey = self._calibrate(tree, share * floor, seconds)
            cost = self._unit_seconds(survey.sample)
            work = survey.sizes[-1] * cost
            if share == _COARSE or work < _FREE_SECONDS:
                plan = Plan(tree, cut, survey.sizes[-1], setup + work, cost)
            if work > _FREE_SECONDS:
                break
        if plan.seconds > seconds:
            raise too_slow(seconds)
        return plan

    def _tabulation_seconds(self, tree: Tree, rarity: float, seconds: float) -> float:
        """Refuse hopeless work from the steps' spreads, before any table is built."""
        cells, box, ball, dimensions = 0.0, 0.0, 0.0, 0
        for level, step in enumerate(self._steps):
            width, spread = step.typical(tree.depth)
            cells += width * len(step.totals(tree.depth))
            if level < self._levels:
                box += math.log(min(width, 1 + 2 * spread))
                if width > 2 * spread * math.sqrt(2 * rarity) and spread > 2:
                    ball += math.log(spread * math.sqrt(2 * math.pi * rarity))
                    dimensions += 1
            if box > math.log(seconds / 1e-8):
                raise too_slow(seconds)
        ball -= math.lgamma(dimensions / 2 + 1)
        if ball > math.log(seconds / 2e-8) or cells * _SECONDS_PER_CELL > seconds:
            raise too_slow(seconds)
        if cells > MAX_TABULATED_CELLS:
            raise refusal("the counts are too large to tabulate in memory")
        return cells * _SECONDS_PER_CELL

    def _calibrate(
        self, tree: Tree, budget: float, seconds: float
    ) -> tuple[float, Survey]:
        """Find a cut that leaves out about `budget` in all."""
        cut = budget / 100
        for _ in range(8):
            survey = tree.survey(self._levels, cut, seconds / 2e-8)
            if survey.sample is None:
                raise too_slow(seconds)
            left_out = survey.left_out
            if self._sequence is not None:
                left_out += 0.4 * DOUBT_PER_PLANE * cut * survey.sizes[-2]
            if left_out <= budget or cut <= _SMALLEST_CUT:
                break
            cut = max(cut * (0.8 * budget / left_out) ** 1.1, _SMALLEST_CUT)
        return cut, survey

    def run(self, seconds: float, progress: bool = False) -> PValue:
        """Add up the p-value; go deeper if it is far smaller than was guessed."""
        plan = self.plan(seconds)
        wanted = 1e-12 if plan.seconds < _FREE_SECONDS else _PROMISED
        while True:
            reached, passed, unknown = self._add_up(plan, progress)
            if self._ranking.statistic.observed == self._ranking.statistic.least:
                return PValue("exact", 1.0, (1 + passed + unknown / 2) / 2, (1.0, 1.0))
            if unknown <= wanted * reached or plan.cut <= _SMALLEST_CUT:
                break
            floor = max(reached, unknown * 1e-12, _SMALLEST) / 2
            deeper = self.plan(2 * seconds, floor)
            plan = replace(deeper, cut=min(deeper.cut, plan.cut / 8))
            wanted = _PROMISED
        value = min(reached + unknown / 2, 1.0)
        bounds = (
            reached * (1 - _ROUNDING),
            min((reached + unknown) * (1 + _ROUNDING), 1.0),
        )
        return PValue(
            "exact", value, min((reached + passed + unknown) / 2, value), bounds
        )

    def _add_up(self, plan: Plan, progress: bool) -> list[float]:
        add: Callable[[Nodes], Array]
        if self._sequence is None:
            levels, size = self._levels, self._space.batch_size(plan.unit_seconds)
            add = self._add_tables
        else:
            assert isinstance(self._space, FixedMargins)
            lines = Lines(self._ranking, self._space, self._sequence, plan.tree)
            levels, size = self._levels - 1, 16_000
            size = min(size, 1 + int(4e6 / self._steps[-2].typical(20)[0]))

            def add(planes: Nodes) -> Array:
                return lines(planes, plan.cut)

        def add_batch(batch: tuple[Nodes, float]) -> Array:
            return add(batch[0]) + np.array([0, 0, batch[1], 0])

        sums = np.array([0, 0, plan.tree.untabulated])
        unit = "tables" if self._sequence is None else "lines"
        with progress_bar(progress, round(plan.units), unit) as advance:
            for part in in_threads(add_batch, plan.tree.walk(levels, plan.cut, size)):
                sums += part[:3]
                advance(part[3])
        return sums.tolist()

    def _add_tables(self, nodes: Nodes) -> Array:
        reached, passed = self._ranking.compare(
            self._space.complete(nodes.counts, nodes.rest)
        )
        return np.array(
            [nodes.mass[reached].sum(), nodes.mass[passed].sum(), 0, len(reached)]
        )


def all_tables(space: Space, size: int) -> Iterator[tuple[Array, Array]]:
    """Yield every table of a space, in batches, with its probability."""
    steps = space.steps()
    for nodes, _ in Tree(steps, np.inf).walk(len(steps), 0, size):
        yield space.complete(nodes.counts, nodes.rest), nodes.mass
