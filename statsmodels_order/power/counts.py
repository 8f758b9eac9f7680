"""Studies that are tables of counts, drawn and tested many at a time."""

from dataclasses import dataclass, replace

import numpy as np
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._arrays import shares
from .._checks import warn, warn_if_slow
from .._running import in_jobs, progress_bar
from .._typing import Array
from ..inference.analysis import Analysis
from ..inference.permutation import PermutationAnalysis
from ..inference.studies import Decider
from ..models.base import OrderModel
from ..statistics import STATISTICS
from .base import PlannedTest, Rejections, Run, Simulation, group_sizes
from .search import directions, leading, rough_size, smallest_size
from .templates import TEMPLATE_SIZE


@dataclass(frozen=True, eq=False)
class _Tables:
    """Studies to draw and decide, with their own random stream."""

    decider: Decider
    is_two_sided: bool
    sizes: Array
    probabilities: Array
    count: int
    seed: tuple[int, ...]

    def draw(self) -> tuple[Array, np.random.Generator]:
        rng = np.random.default_rng(self.seed)
        shape = self.count, *self.sizes.shape
        return rng.multinomial(self.sizes, self.probabilities, shape), rng

    def sides(self, tables: Array) -> list[tuple[Decider, Array]]:
        """Return the test of each direction, and the tables as it takes them."""
        sides = [(self.decider, tables)]
        if self.is_two_sided and (reverse := self.decider.order.reversed()):
            order, cells = reverse
            sides.append((replace(self.decider, order=order), tables[:, *cells]))
        return sides

    def run(self) -> tuple[int, float, int]:
        tables, rng = self.draw()
        rejected, variances = zip(
            *(decider.decide(own, rng) for decider, own in self.sides(tables)),
            strict=True,
        )
        return int(np.any(rejected, axis=0).sum()), sum(variances), self.count


class CountSimulation(Simulation):
    """The `model` holds the truth as a huge table; `shares` are its groups' sizes."""

    studies = 10_000

    def __init__(self, model: OrderModel, shares: Array, test: PlannedTest) -> None:
        self.model, self.shares, self.test = model, shares, test
        self.problem = model._study.problem
        self.title = self.problem.wording.title
        self.statistic = model._study.statistic(test.statistic)
        # This refuses two sides of an order without a reverse.
        self._analyses(self.problem.table)

    def _analyses(self, table: Array) -> list[Analysis]:
        analysis = PermutationAnalysis(self.problem.order, table, self.statistic)
        return directions(analysis, self.test.sides)

    def typical(self, nobs: int) -> Analysis:
        truth, sizes = shares(self.problem.table), group_sizes(nobs, self.shares)
        # Rounding the running totals keeps each group's size.
        running = np.rint(truth.cumsum(axis=-1) * sizes[..., None]).astype(np.int64)
        return leading(self._analyses(np.diff(running, prepend=0)))

    def _batch(self, nobs: int, alpha: float, count: int, seed: int) -> _Tables:
        """Return `count` studies, or as many as fit in memory."""
        problem, test, sizes = self.problem, self.test, group_sizes(nobs, self.shares)
        decider = Decider(
            problem.order,
            self.statistic,
            test.method,
            alpha / test.sides,
            test.resamples,
        )
        count = min(count, max(2_000_000 // problem.table.size, 1))
        truth = shares(problem.table)
        return _Tables(decider, test.sides == 2, sizes, truth, count, (seed,))

    def check(self, nobs: int, alpha: float) -> None:
        if self.test.method != "asymptotic":
            return
        problem, batch = self.problem, self._batch(nobs, alpha, 1500, 0)
        way_out = 'Use method="auto", which gives the power of the default fit().'
        counts = problem.table * (nobs / problem.table.sum())
        if STATISTICS[self.statistic].is_pooled and counts.ndim == 3:
            counts = counts.sum(axis=0, keepdims=True)
        if problem.order.is_sparse(counts):
            warn(
                f"With nobs={nobs} the data would be sparse, and the asymptotic test "
                f"would not keep its level. {way_out}",
                HypothesisTestWarning,
            )
            return
        tables, rng = batch.draw()
        if any(
            decider.may_differ_from_default(own, rng)
            for decider, own in batch.sides(tables)
        ):
            warn(
                f"This is the power of the asymptotic test, and with nobs={nobs} the "
                f"default test may differ from it by 0.03 or more. {way_out}",
                HypothesisTestWarning,
            )

    def _full_batch(self, nobs: int, run: Run) -> _Tables:
        step = {"monte_carlo": 100, "auto": 10_000}.get(self.test.method, 2500)
        return self._batch(nobs, run.alpha, min(step, run.count), run.seed)

    def announce(self, nobs: int, run: Run) -> None:
        full, count = self._full_batch(nobs, run), run.sizes * run.count
        warn_if_slow(
            count * self.test.sides * full.decider.seconds(full.draw()[0]),
            f"Simulating {count:,} studies",
            "Lower n_simulations, raise n_jobs, or use method='auto'.",
        )

    def rejections(self, nobs: int, run: Run) -> Rejections:
        full, count = self._full_batch(nobs, run), run.count
        batches = (
            replace(
                full, count=min(full.count, count - start), seed=(run.seed, nobs, start)
            )
            for start in range(0, count, full.count)
        )
        sums = np.zeros(3)
        with progress_bar(run.progress, count, "studies") as advance:
            for part in in_jobs(_Tables.run, batches, run.n_jobs):
                sums += part
                advance(part[2])
        return Rejections(count, sums[0], sums[1])

    def solve(self, power: float, run: Run) -> tuple[int, Rejections]:
        level = run.alpha / self.test.sides
        tried: dict[int, Rejections] = {}
        guess = rough_size(
            self._analyses(self.problem.table), TEMPLATE_SIZE, power, level
        )

        def is_enough(nobs: int) -> bool:
            if not tried:
                self.announce(nobs, replace(run, sizes=10))
            if nobs not in tried:
                tried[nobs] = self.rejections(nobs, run)
            return tried[nobs].power >= power

        size = smallest_size(is_enough, self.shares, guess)
        return size, tried[size]
