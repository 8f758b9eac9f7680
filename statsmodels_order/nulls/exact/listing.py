"""Exact p-values: count the work, then add up the extreme tables.

Branches of negligible probability are left out. Their mass is added up, and bounds
the error for certain.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ..._running import in_threads, progress_bar
from ..._typing import Array
from ...spaces.base import Space
from ...spaces.steps import Step
from ...statistics.likelihood import LikelihoodRatio, Pearson, deviance
from ..ranking import PValue, Ranking
from .limits import MAX_TABULATED_CELLS, ExactTestRefused, refusal, too_slow
from .tree import Nodes, Tree
from .ways import ByLines, ByTables, Way, Work

#: Shares of the p-value to leave out: where that is nearly free, the aim, the most.
_FINE, _COARSE, _PROMISED = 1e-14, 6e-8, 9e-8
#: The bounds allow for this much relative error in a product of probabilities.
_ROUNDING = 1e-11
_FREE_SECONDS = 0.02
#: Below this guess of the p-value, a safer plan may take so many times as long.
_FAR_OUT, _INSURANCE = 1e-8, 1.3
#: With no more tables than this, listing them is quicker than any planning.
_LIST_ALL = 3000
#: With more cells than this in use, even the chain of steps is too long.
_MOST_CELLS = 2000
_SMALLEST, _SMALLEST_CUT = 1e-290, 1e-305
_SECONDS_PER_CELL = 4e-8
#: Steps are tabulated so far past what matters, on a log scale.
_DEPTH = 12


def count_tables(steps: list[Step], enough: float) -> float:
    """Bound the number of tables from above, cheaply; stop once it is past `enough`."""
    count = 1.0
    for step in steps:
        low, high = step.support(np.array([step.least, step.most]))
        count *= float(high[1] - low[0] + 1)
        if count > enough:
            break
    return count


@dataclass(frozen=True)
class Plan:
    """Where a sum is cut off, and its time with that of tabulating the tree."""

    tree: Tree
    cut: float
    work: Work
    seconds: float


class ExactSum:
    """Plans and runs the sum over the tables of one space."""

    def __init__(self, ranking: Ranking, space: Space) -> None:
        if not space.has_steps:
            raise refusal("the tables of this null law cannot be listed")
        if np.count_nonzero(ranking.statistic.expected) > _MOST_CELLS:
            raise refusal("there are too many categories")
        self._ranking = ranking
        tables = ByTables(ranking, space)
        self._way: Way = tables
        self._whole: Work | None = None
        count = count_tables(tables.steps, _LIST_ALL)
        if count <= _LIST_ALL:
            self._whole = tables.whole_work(count)
        elif tables.steps and ByLines.suits(ranking, space):
            self._way = ByLines(ranking, space)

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
        return _normal_tail(min(stretch * statistic.observed, omnibus))

    def plan(self, seconds: float) -> Plan:
        """Count the work, and raise `ExactTestRefused` if it exceeds `seconds`."""
        if self._whole is not None and self._whole.seconds <= seconds:
            tree = Tree(self._way.steps, np.inf)
            return Plan(tree, 0, self._whole, self._whole.seconds)
        floor = self._likely_floor()
        return self._insured(self._plan_for(floor, seconds), floor)

    def _insured(self, plan: Plan, floor: float) -> Plan:
        """Allow for the least p-value that G2 permits, where that costs little more.

        Far out, the guess can be much too large, and a second sum doubles the time.
        """
        statistic = self._ranking.statistic
        least = _normal_tail(deviance(statistic.table[None], statistic.expected)[0])
        # Planning again tabulates again, which must be a small part of the time.
        slow = plan.work.seconds > max(5 * _FREE_SECONDS, 0.9 * plan.seconds)
        if slow and least < floor < _FAR_OUT:
            with suppress(ExactTestRefused):
                return self._plan_for(least, _INSURANCE * plan.seconds)
        return plan

    def _plan_for(self, floor: float, seconds: float) -> Plan:
        tree = Tree(self._way.steps, min(_DEPTH - math.log(_FINE * floor), 730))
        setup = self._tabulation_seconds(tree, -math.log(_COARSE * floor), seconds)
        cut, work = self._calibrate(tree, _COARSE * floor, seconds)
        if work.seconds <= _FREE_SECONDS:
            finer = self._calibrate(tree, _FINE * floor, seconds)
            if finer[1].seconds < _FREE_SECONDS:
                cut, work = finer
        if setup + work.seconds > seconds:
            raise too_slow(seconds)
        return Plan(tree, cut, work, setup + work.seconds)

    def _tabulation_seconds(self, tree: Tree, rarity: float, seconds: float) -> float:
        """Refuse hopeless work from the steps' spreads, before any table is built."""
        cells, box, ball, dimensions = 0.0, 0.0, 0.0, 0
        most = math.log(seconds / self._way.least_seconds)
        for level, step in enumerate(self._way.steps):
            width, spread = step.typical(tree.depth)
            cells += width * len(step.totals(tree.depth))
            if level < self._way.counted:
                box += math.log(min(width, 1 + 2 * spread))
                if width > 2 * spread * math.sqrt(2 * rarity) and spread > 2:
                    ball += math.log(spread * math.sqrt(2 * math.pi * rarity))
                    dimensions += 1
            if box > most + math.log(2):
                raise too_slow(seconds)
        ball -= math.lgamma(dimensions / 2 + 1)
        if math.exp(min(ball - most, 1)) + cells * _SECONDS_PER_CELL / seconds > 1:
            raise too_slow(seconds)
        if cells > MAX_TABULATED_CELLS:
            raise refusal("the counts are too large to tabulate in memory")
        return cells * _SECONDS_PER_CELL

    def _calibrate(
        self, tree: Tree, budget: float, seconds: float
    ) -> tuple[float, Work]:
        """Find a cut that leaves out about `budget` in all."""
        cut = budget / 100
        for _ in range(8):
            work = self._way.work(tree, cut, seconds)
            if work.left_out <= budget or cut <= _SMALLEST_CUT:
                break
            if work.seconds > 2 * seconds:  # A smaller cut only adds to that.
                raise too_slow(seconds)
            cut = max(cut * (0.8 * budget / work.left_out) ** 1.1, _SMALLEST_CUT)
        return cut, work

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
            deeper = self._plan_for(floor, 2 * seconds)
            plan = replace(deeper, cut=min(deeper.cut, plan.cut / 8))
            wanted = _PROMISED
        value = min(reached + unknown / 2, 1.0)
        bounds = (
            max(reached * (1 - _ROUNDING) - plan.tree.untabulated, 0.0),
            min((reached + unknown) * (1 + _ROUNDING), 1.0),
        )
        return PValue(
            "exact", value, min((reached + passed + unknown) / 2, value), bounds
        )

    def _add_up(self, plan: Plan, progress: bool) -> list[float]:
        _keep_freed_memory()
        add = self._way.adder(plan.tree, plan.cut)

        def add_batch(batch: tuple[Nodes, float]) -> Array:
            return add(batch[0]) + np.array([0, 0, batch[1], 0])

        sums = np.array([0, 0, plan.tree.untabulated])
        batches = plan.tree.walk(self._way.levels, plan.cut, plan.work.batch)
        with progress_bar(progress, round(plan.work.units), self._way.unit) as advance:
            for part in in_threads(add_batch, batches):
                sums += part[:3]
                advance(part[3])
        return sums.tolist()


def _normal_tail(square: float) -> float:
    return max(special.ndtr(-np.sqrt(max(square, 0))), _SMALLEST)


def _keep_freed_memory() -> None:
    """Free one large block, untouched, after which glibc reuses smaller ones.

    Otherwise it hands each working array back to the system, and the page faults
    take as long as the arithmetic.
    """
    np.empty(4_000_000)


def all_tables(space: Space, size: int) -> Iterator[tuple[Array, Array]]:
    """Yield every table of a space, in batches, with its probability."""
    steps = space.steps()
    for nodes, _ in Tree(steps, np.inf).walk(len(steps), 0, size):
        yield space.complete(nodes.counts, nodes.rest), nodes.mass
