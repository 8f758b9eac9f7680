"""Studies of records, each drawn by itself and put to the model's own test."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from scipy import special

from .._checks import warn_if_slow
from .._running import in_jobs, progress_bar
from .._typing import Array
from ..cones.weights import SimulationBudget
from ..curves.observations import Observations
from ..inference.analysis import Analysis
from ..inference.default_decisions import first_draws, sweep
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..studies.base import Study
from ..studies.source import StudySource
from ..tuning import costs
from .base import PlannedTest, Rejections, Run, Simulation
from .search import (
    MOST_UNITS,
    UNDETECTED,
    directions,
    leading,
    needed_root,
    noncentrality,
    size_near_target,
    size_ratio,
)

#: The studies of one job.
_BATCH = 125
#: A search first corrects its guess from so many studies, at most so many times.
_FIRST_ROUND, _MOST_FIRST_ROUNDS = 250, 5
#: Near the critical value, the studies are tested at a stride that makes so many
#: steps of them all; or the second number, if resampling one takes so many seconds.
_STRIDES, _SLOW_STRIDES, _SLOW_SECONDS = 400, 100, 0.1
#: The work of all the tests of ``"auto"``, as a multiple of one first resampling.
_AUTO_TESTS = 200
#: A larger share of studies that cannot be tested is reported.
_UNTESTABLE = 0.01


class Truth(ABC):
    """What studies are drawn from. A study's units lie in parts of fixed sizes."""

    source: StudySource
    #: Each part's share of the units, and the least size of a study.
    shares: Array
    fewest: int
    #: What a size counts, if not records.
    units: str | None = None
    #: The mean number of events in a unit of each part, if the outcomes are times.
    event_rates: Array | None = None

    def seconds(self, nobs: int) -> float:
        """Estimate, from a count of the work, what one study's statistic takes."""
        return costs.RECORD_STUDY(1, nobs, 0, 0)

    @abstractmethod
    def sizes(self, nobs: int) -> Array:
        """Share a total out among the parts, or refuse it."""

    @abstractmethod
    def draw(self, sizes: Array, streams: list[np.random.Generator]) -> Study:
        """Draw each part from its own stream, so that a larger study extends it."""

    @abstractmethod
    def ideal(self, nobs: int) -> tuple[Study, float]:
        """Return a study without sampling error, of about this size if it can be."""


def counted_events(study: Study, data: Observations) -> Array:
    """Mark the records whose event the study's tests count."""
    horizon = np.inf if study.asked.horizon is None else study.asked.horizon
    return (data.status == 1) & (data.outcome <= horizon)


class _QuickOptions(FitOptions):
    """Rough chi-bar weights move a p-value near 0.05 by about 0.002, either way."""

    @property
    def budget(self) -> SimulationBudget:
        return SimulationBudget(0.005, 0.005)


@dataclass(frozen=True, eq=False)
class _Trials:
    """Numbered studies of one size. A number fixes the study, wherever it is drawn."""

    truth: Truth
    sizes: Array
    options: FitOptions
    sides: int
    alpha: float
    seed: int

    def _stream(self, number: int, part: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, number, part])

    def analysis(self, number: int) -> Analysis:
        streams = [self._stream(number, part + 1) for part in range(len(self.sizes))]
        study = self.truth.draw(self.sizes, streams)
        return study.prepared(self.options).analysis(self.options)

    def seconds(self, number: int) -> float:
        """Estimate what resampling adds to one study's test."""
        return self.sides * self.analysis(number).seconds(self.options)

    def statistics(self, numbers: range) -> list[float | str]:
        """Return each study's statistic, or why it cannot be tested."""
        found: list[float | str] = []
        for number in numbers:
            try:
                analysis = leading(directions(self.analysis(number), self.sides))
                found.append(analysis.main.statistic)
            except ValueError as error:
                found.append(str(error))
        return found

    def decision(self, number: int) -> tuple[bool, str | None]:
        """Tell whether a study rejects, and what ``fit`` would warn of.

        Where ``"auto"`` resamples, it does so at length only for a close decision.
        """
        analysis = self.analysis(number)
        options = replace(self.options, rng=self._stream(number, 0))
        test: MainTest = MainTest.run(analysis, options)
        if options.method == "auto" and test.pvalue.method == "monte_carlo":
            error = np.sqrt(self.sides * self.alpha / options.n_resamples)
            if abs(test.pvalue.value - self.alpha) < 2.5 * error:
                more = 6 * (options.n_resamples + 1) - 1
                test = MainTest.run(analysis, replace(options, n_resamples=more))
        return test.pvalue.value <= self.alpha, test.warning(FitOptions())


class RecordSimulation(Simulation):
    """Every study's statistic is found, and as many p-values as its method needs."""

    def __init__(self, truth: Truth, test: PlannedTest) -> None:
        self.truth, self.test, self.units = truth, test, truth.units
        self.title = truth.source.study.problem.wording.title
        analysis = self.typical(0)  # This refuses a test that does not apply.
        # A z is quicker to find. Near 80%, these give errors of 0.006 and 0.013.
        self.studies = 4000 if analysis.is_signed else 1000

    def _options(self, alpha: float = 0.05) -> FitOptions:
        test, resamples = self.test, self.test.resamples
        if test.method == "auto":
            resamples = first_draws(alpha / test.sides) - 1
        return _QuickOptions(
            test.method, test.statistic, resamples, alternative=test.alternative
        )

    def _ideal(self, nobs: int) -> tuple[Analysis, float]:
        (study, size), options = self.truth.ideal(nobs), self._options()
        analysis = study.prepared(options).analysis(options)
        return leading(directions(analysis, self.test.sides)), size

    def typical(self, nobs: int) -> Analysis:
        return self._ideal(nobs)[0]

    def evidence(self) -> float:
        """Return the z that has the one-sided p-value of a pilot."""
        options = replace(self._options(), method="auto", n_resamples=999, rng=0)
        analysis = self.typical(0)
        pvalue = analysis.pvalue(options)
        if pvalue.method == "monte_carlo" and analysis.main.finished(pvalue).is_bound:
            pvalue = min(pvalue, analysis.main.asymptotic, key=lambda p: p.value)
        return -float(special.ndtri(pvalue.value))

    def _trials(self, nobs: int, run: Run) -> _Trials:
        sizes, options = self.truth.sizes(nobs), self._options(run.alpha)
        return _Trials(self.truth, sizes, options, self.test.sides, run.alpha, run.seed)

    @property
    def _tests_all(self) -> bool:
        return self.test.method in ("exact", "monte_carlo")

    def check(self, nobs: int, alpha: float) -> None:
        if nobs > MOST_UNITS:
            raise ValueError(
                f"nobs={nobs:,} is more than can be simulated, which is {MOST_UNITS:,}."
            )
        self.truth.sizes(nobs)

    def announce(self, nobs: int, run: Run) -> None:
        trials, count = self._trials(nobs, run), run.sizes * run.count
        try:
            resampling = trials.seconds(0)
        except ValueError:  # The run will report it.
            return
        if self.test.method == "auto":
            resampling *= min(_AUTO_TESTS / run.count, 1)
        each = self.truth.seconds(nobs) + resampling
        warn_if_slow(
            count * each,
            f"Simulating {count:,} studies",
            "Lower n_simulations, or raise n_jobs.",
        )

    def rejections(self, nobs: int, run: Run) -> Rejections:
        trials, count = self._trials(nobs, run), run.count
        batches = (
            range(start, min(start + _BATCH, count))
            for start in range(0, count, _BATCH)
        )
        found: list[float | str] = []
        with progress_bar(run.progress, count, "studies") as advance:
            for part in in_jobs(trials.statistics, batches, run.n_jobs):
                found += part
                advance(len(part))
        reasons = [each for each in found if isinstance(each, str)]
        testable = [n for n, each in enumerate(found) if not isinstance(each, str)]
        testable.sort(key=found.__getitem__)
        rejected, variance, doubt = self._decide(trials, testable, run)
        warnings = []
        if len(reasons) > _UNTESTABLE * count:
            warnings.append(
                f"With nobs={nobs}, {len(reasons) / count:.0%} of the studies could "
                f"not be tested, and count as not rejecting. The first: {reasons[0]}"
            )
        if doubt:
            warnings.append(f"With nobs={nobs}, fit() would often warn: {doubt}")
        return Rejections(count, rejected, variance, tuple(warnings))

    def _decide(
        self, trials: _Trials, numbers: list[int], run: Run
    ) -> tuple[int, float, str | None]:
        """Count the rejections among studies that are sorted by their statistic.

        Also returns the variance that short cuts add, and any warning that most of the
        tested studies have.
        """
        tested: list[tuple[bool, str | None]] = []

        @cache
        def rejects(place: int) -> bool:
            tested.append(trials.decision(numbers[place]))
            return tested[-1][0]

        if self._tests_all:
            with progress_bar(run.progress, len(numbers), "tests") as advance:
                for decision in in_jobs(trials.decision, numbers, run.n_jobs):
                    tested.append(decision)
                    advance(1)
            rejected, variance = sum(decision for decision, _ in tested), 0.0
        else:
            is_slow = bool(numbers) and trials.seconds(numbers[0]) > _SLOW_SECONDS
            stride = max(len(numbers) // (_SLOW_STRIDES if is_slow else _STRIDES), 1)
            decisions, variance = sweep(len(numbers), rejects, stride)
            rejected = int(decisions.sum())
        doubts = Counter(doubt for _, doubt in tested if doubt)
        is_usual = 2 * doubts.total() > len(tested)
        return rejected, variance, doubts.most_common(1)[0][0] if is_usual else None

    def _rough_size(self, power: float, level: float) -> float:
        """Return the size at which the large-sample power is `power`.

        An ideal study's statistic is the noncentrality. The study is enlarged until
        that stands clear of rounding. The critical value depends on the number of
        contrasts, and so is that of a study of about the right size.
        """
        for nobs in 1000, 20_000, 400_000:
            analysis, size = self._ideal(nobs)
            if noncentrality(analysis) > 4:
                break
        each, z = noncentrality(analysis) / size, special.ndtri([1 - level, power])
        if each * MOST_UNITS <= z.sum() ** 2:
            raise ValueError(UNDETECTED)
        near = self.typical(int(z.sum() ** 2 / each))
        return needed_root(near, power, level) ** 2 / each

    def solve(self, power: float, run: Run) -> tuple[int, Rejections]:
        """Search with few studies, and then from there with all."""
        truth, level = self.truth, run.alpha / self.test.sides
        guess = self._rough_size(power, level)
        self.announce(self._within_reach(guess), replace(run, sizes=2))
        first = replace(run, count=min(_FIRST_ROUND, run.count))
        for _ in range(_MOST_FIRST_ROUNDS):
            nobs = self._within_reach(guess)
            ratio = size_ratio(self.rejections(nobs, first), power, level, run.count)
            guess = nobs * ratio
            if 2 / 3 < self._within_reach(guess) / nobs < 3 / 2:
                break
        simulate = partial(self.rejections, run=run)
        return size_near_target(
            simulate, truth.shares, truth.fewest, guess, power, level
        )

    def _within_reach(self, nobs: float) -> int:
        return int(np.clip(nobs, self.truth.fewest, MOST_UNITS))

    def events(self, nobs: int) -> float | None:
        rates = self.truth.event_rates
        return None if rates is None else float(self.truth.sizes(nobs) @ rates)
