"""Exact p-values: count the work, then add up the extreme tables.

Branches of negligible probability are left out. Their mass is added up, and bounds
the error for certain.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ..._running import in_threads, keep_freed_memory, progress_bar
from ..._typing import Array
from ...spaces.base import Space
from ...spaces.steps import Step
from ...statistics.likelihood import deviance
from ...tuning import costs
from ...tuning.costs import FREE_SECONDS
from ..ranking import Ranking
from .accuracy import FINE, Deepening, Masses, normal_tail
from .algorithms import Algorithm, ByLines, ByTables, Work
from .limits import MAX_TABULATED_CELLS, ExactTestRefused, refusal, too_slow
from .tree import Nodes, Tree

#: Below this guess of the p-value, a safer plan may take so many times as long.
_FAR_OUT, _INSURANCE = 1e-8, 1.3
#: With no more tables than this, listing them is quicker than any planning.
_LIST_ALL = 3000
#: With more cells than this in use, even the chain of steps is too long.
_MOST_CELLS = 2000
_SMALLEST_CUT = 1e-305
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


class ExactSum(Deepening):
    """One sample or two groups, where one row of counts determines the table."""

    #: The cut is calibrated on the mass left out, so it can aim nearer the promise.
    aim = 6e-8
    _latest: Plan

    def __init__(self, ranking: Ranking, space: Space, seconds: float) -> None:
        if not space.has_steps:
            raise refusal("the tables of this null distribution cannot be listed")
        if np.count_nonzero(ranking.statistic.expected) > _MOST_CELLS:
            raise refusal("there are too many categories")
        self._ranking = ranking
        tables = ByTables(ranking, space)
        self._algorithm: Algorithm = tables
        self._whole: Work | None = None
        count = count_tables(tables.steps, _LIST_ALL)
        if count <= _LIST_ALL:
            self._whole = tables.whole_work(count)
        elif tables.steps and ByLines.suits(ranking, space):
            self._algorithm = ByLines(ranking, space)
        super().__init__(ranking.statistic, seconds)

    def _plan(self, allowance: float, seconds: float) -> float:
        floor, whole = allowance / self.aim, self._whole
        self._is_first = not hasattr(self, "_latest")
        if not self._is_first:
            plan = self._plan_for(floor, seconds)
            plan = replace(plan, cut=min(plan.cut, self._latest.cut / 8))
        elif whole is not None and whole.seconds <= seconds:
            plan = Plan(Tree(self._algorithm.steps, np.inf), 0, whole, whole.seconds)
        else:
            plan = self._insured(self._plan_for(floor, seconds), floor)
        self._latest, self._is_final = plan, plan.cut <= _SMALLEST_CUT
        return plan.seconds

    def _suffices(self, masses: Masses) -> bool:
        """Ask for more digits where they are nearly free."""
        if self._is_first and self.seconds < FREE_SECONDS:
            return masses.unknown <= 1e-12 * masses.at_least
        return masses.is_accurate

    def _insured(self, plan: Plan, floor: float) -> Plan:
        """Allow for the least p-value that G2 permits, where that costs little more.

        Far out, the guess can be much too large, and a second sum doubles the time.
        """
        statistic = self._ranking.statistic
        least = normal_tail(deviance(statistic.table[None], statistic.expected)[0])
        # Planning again tabulates again, which must be a small part of the time.
        slow = plan.work.seconds > max(5 * FREE_SECONDS, 0.9 * plan.seconds)
        if slow and least < floor < _FAR_OUT:
            with suppress(ExactTestRefused):
                return self._plan_for(least, _INSURANCE * plan.seconds)
        return plan

    def _plan_for(self, floor: float, seconds: float) -> Plan:
        tree = Tree(self._algorithm.steps, min(_DEPTH - math.log(FINE * floor), 730))
        setup = self._tabulation_seconds(tree, -math.log(self.aim * floor), seconds)
        cut, work = self._calibrate(tree, self.aim * floor, seconds)
        if work.seconds <= FREE_SECONDS:
            finer = self._calibrate(tree, FINE * floor, seconds)
            if finer[1].seconds < FREE_SECONDS:
                cut, work = finer
        if setup + work.seconds > seconds:
            raise too_slow(seconds)
        return Plan(tree, cut, work, setup + work.seconds)

    def _tabulation_seconds(self, tree: Tree, rarity: float, seconds: float) -> float:
        """Refuse hopeless work from the steps' variances, before any table is built."""
        cells, box, ball, dimensions = 0.0, 0.0, 0.0, 0
        most = math.log(seconds / self._algorithm.least_seconds)
        for level, step in enumerate(self._algorithm.steps):
            width, std = step.typical(tree.depth)
            cells += width * len(step.totals(tree.depth))
            if level < self._algorithm.counted:
                box += math.log(min(width, 1 + 2 * std))
                if width > 2 * std * math.sqrt(2 * rarity) and std > 2:
                    ball += math.log(std * math.sqrt(2 * math.pi * rarity))
                    dimensions += 1
            if box > most + math.log(2):
                raise too_slow(seconds)
        ball -= math.lgamma(dimensions / 2 + 1)
        if math.exp(min(ball - most, 1)) + cells * costs.TABULATING / seconds > 1:
            raise too_slow(seconds)
        if cells > MAX_TABULATED_CELLS:
            raise refusal("the counts are too large to tabulate in memory")
        return cells * costs.TABULATING

    def _calibrate(
        self, tree: Tree, budget: float, seconds: float
    ) -> tuple[float, Work]:
        """Find a cut that leaves out about `budget` in all."""
        cut = budget / 100
        for _ in range(8):
            work = self._algorithm.work(tree, cut, seconds)
            if work.left_out <= budget or cut <= _SMALLEST_CUT:
                break
            if work.seconds > 2 * seconds:  # A smaller cut only adds to that.
                raise too_slow(seconds)
            cut = max(cut * (0.8 * budget / work.left_out) ** 1.1, _SMALLEST_CUT)
        return cut, work

    def _add_up(self, progress: bool) -> Masses:
        keep_freed_memory()
        plan = self._latest
        add = self._algorithm.adder(plan.tree, plan.cut)

        def add_batch(batch: tuple[Nodes, float]) -> Array:
            return add(batch[0]) + np.array([0, 0, batch[1], 0])

        sums = np.array([0, 0, plan.tree.untabulated])
        batches = plan.tree.walk(self._algorithm.levels, plan.cut, plan.work.batch)
        with progress_bar(
            progress, round(plan.work.units), self._algorithm.unit
        ) as advance:
            for part in in_threads(add_batch, batches):
                sums += part[:3]
                advance(part[3])
        at_least, above, unknown = sums.tolist()
        return Masses(at_least, above, unknown, overcounted=plan.tree.untabulated)


def all_tables(space: Space, size: int) -> Iterator[tuple[Array, Array]]:
    """Yield every table of a space, in batches, with its probability."""
    steps = space.steps()
    for nodes, _ in Tree(steps, np.inf).walk(len(steps), 0, size):
        yield space.complete(nodes.counts, nodes.rest), nodes.mass
