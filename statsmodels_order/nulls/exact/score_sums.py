"""The exact rank and linear tests, from the pmf of each stratum's sum of scores.

The distributions are tilted towards the observed sum. What decides a tiny p-value is
then the bulk of a distribution and not its far tail, so it keeps its relative accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._arrays import shares, totals
from ..._running import progress_bar
from ..._typing import Array
from ...statistics.scored import Scored, whole_steps
from ...tuning import costs
from ..ranking import PValue
from .accuracy import FINE, Masses
from .cell_walk import CellWalk, listing_seconds
from .fourier import MAX_NOBS, ByFourier
from .incommensurate import Alike, Series, series_seconds
from .limits import ExactTestRefused, too_large, too_slow
from .strata import UniqueMargins
from .sums import MAX_GRID, Outline, SparsePmf, count_work, merged, upper_tail

#: The error that all the Fourier sums together may make in the tilted distribution.
_ERROR = 1e-11


class _ByListing:
    """A stratum whose tables are listed; `weights` are its cells' in the statistic."""

    def __init__(self, counts: Array, weights: Array, gap: float) -> None:
        observed = (counts - np.outer(counts.sum(1), shares(counts.sum(0)))) * weights
        batches = [
            ((tables - counts).reshape(len(mass), -1) @ weights.ravel(), mass)
            for tables, mass in CellWalk(counts).batches()
        ]
        values, mass = map(np.concatenate, zip(*batches, strict=True))
        values, mass = merged(values, mass, gap)
        self._values, self._logs = values + observed.sum(), np.log(mass)

    def _tilted(self, tilt: float) -> tuple[Array, float]:
        logs = self._logs + tilt * self._values
        mass = np.exp(logs - logs.max())
        return mass / mass.sum(), logs.max() + math.log(mass.sum())

    def moments(self, tilt: float) -> tuple[float, float]:
        mass = self._tilted(tilt)[0]
        mean = mass @ self._values
        return mean, mass @ (self._values - mean) ** 2

    def pmf(self, tilt: float, seconds: float) -> SparsePmf:
        mass, scale = self._tilted(tilt)
        return SparsePmf(self._values, mass, 0, scale).trimmed(FINE / 100)


class ScoreSum:
    """Plans and runs the convolution for one table."""

    def __init__(self, statistic: Scored, seconds: float) -> None:
        self._statistic, self._unique = statistic, UniqueMargins.of(statistic.table)
        unique, (self._down, across, units) = self._unique, statistic.scores
        self._across, self._units = across[unique.strata], units[unique.strata]
        self._is_whole = not (self._down % 1).any() and not (self._across % 1).any()
        self._tables = unique.tables
        self._listing = costs.MARGINS + np.where(
            self._tables > MAX_GRID,
            np.inf,
            listing_seconds(self._tables, unique.free_cells)
            + self._tables * costs.SCORE_SUM,
        )
        self._centred = [
            scores - totals(scores * shares(margin))
            for scores, margin in (
                (self._down, unique.sizes),
                (self._across, unique.columns),
            )
        ]
        self._fourier: dict[int, ByFourier] = {}
        self._planned = self._plan(seconds)
        self.seconds = float(self._work.sum() + self._adding)

    def _outlines(self) -> list[Outline]:
        """Size up each stratum's pmf, and choose the grids on which they are added."""
        unique, (down, across), units = self._unique, self._centred, self._units
        squares = totals(unique.sizes * down**2) * totals(unique.columns * across**2)
        variances = (squares / (totals(unique.sizes) - 1))[:, 0] * units**2
        extents = [
            (totals(abs(x) * margin)[:, 0], np.ptp(x * (margin > 0), axis=1))
            for x, margin in ((down, unique.sizes), (across, unique.columns))
        ]
        spans = np.minimum(extents[0][0] * extents[1][1], extents[0][1] * extents[1][0])
        widths = np.minimum(spans * units, 17 * np.sqrt(variances))
        steps, counts = 0 * units, self._tables.round()
        if self._is_whole:
            steps, counts = units, np.minimum(counts, widths / units + 1)
            multiples = whole_steps(np.append(0, np.unique(units)))
            if multiples is not None and 17 * multiples.max() < MAX_GRID * units.max():
                steps = np.full(len(units), units.max() / multiples.max())
        return list(
            map(Outline, *(x.tolist() for x in (counts, widths, steps, variances)))
        )

    def _plan_adding(self, outlines: list[Outline]) -> float:
        """Choose between convolving and a series, and return the seconds."""
        parts = list(zip(outlines, self._unique.copies.tolist(), strict=True))
        divisors, series = self._unique.sizes.sum(axis=1) + 1, np.inf
        units = self._units * divisors
        if self._is_whole and np.ptp(divisors) and np.ptp(units) < 1e-13 * units[0]:
            series = series_seconds(parts, divisors, units[0], self._statistic.observed)
        try:
            convolving = count_work(parts)
        except ExactTestRefused:
            if series == np.inf:
                raise
            convolving = np.inf
        self._by_series = series < convolving / 2
        return series if self._by_series else convolving

    def _plan(self, seconds: float) -> list[Outline]:
        """Choose the quicker algorithm for each stratum, or refuse."""
        unique, listing = self._unique, self._listing
        may_turn = self._is_whole & (unique.sizes.sum(axis=1) <= MAX_NOBS)
        self._work = np.where(may_turn, np.minimum(listing, costs.FOURIER), listing)
        if self._work.sum() > seconds:
            raise too_slow(seconds)
        outlines = self._outlines()
        self._adding = adding = self._plan_adding(outlines)
        choices = np.flatnonzero(self._work < listing)
        choices = choices[np.argsort(-self._tables[choices], kind="stable")]
        for done, kind in enumerate(choices.tolist()):
            block = unique.block(kind)
            algorithm = ByFourier(
                self._statistic.table[block.index],
                self._down[block.rows],
                self._across[kind, block.columns],
                self._units[kind],
                _ERROR / unique.copies[choices].sum(),
            )
            self._work[kind] = min(algorithm.seconds(seconds), listing[kind])
            if self._work[kind] < listing[kind]:
                self._fourier[kind] = algorithm
            if self._work[kind] == np.inf:
                raise too_large()
            # The largest strata come first, and the last one stands for the rest.
            rest = self._work[kind] * (len(choices) - done - 1) / 10
            if adding + self._work.sum() + rest > seconds:
                raise too_slow(seconds)
        if adding + self._work.sum() > seconds:
            raise too_slow(seconds)
        return outlines

    def _algorithm(self, kind: int) -> ByFourier | _ByListing:
        if kind in self._fourier:
            return self._fourier[kind]
        statistic, block = self._statistic, self._unique.block(kind)
        down, across = (scores[kind] for scores in self._centred)
        weights = np.outer(down[block.rows], across[block.columns]) * self._units[kind]
        gap = statistic.tolerance(0) / 16
        return _ByListing(statistic.table[block.index], weights, gap)

    def _tilt(self, algorithms: list[ByFourier | _ByListing]) -> float:
        """Find a tilt that brings the mean within a standard error of the sum."""
        tilt, low, high, goal = 0.0, 0.0, np.inf, self._statistic.observed
        for _ in range(100 if goal > 0 else 0):
            mean, variance = self._unique.copies @ [
                algorithm.moments(tilt) for algorithm in algorithms
            ]
            if abs(goal - mean) <= 0.6 * math.sqrt(variance) + 1e-11 * goal:
                break
            low, high = (tilt, high) if mean < goal else (low, tilt)
            tilt = min(tilt + (goal - mean) / (variance + 1e-300), 3 * tilt + 8)
            if not low < tilt < high:
                tilt = (low + high) / 2
        return tilt

    def run(self, seconds: float, progress: bool) -> PValue:
        masses = self._add_up(seconds, progress)
        if not masses.is_accurate and self._fourier and self._listing.sum() < seconds:
            # A very lumpy distribution has little mass at the sum under any tilt.
            self._fourier, self._work = {}, self._listing
            masses = self._add_up(seconds, progress)
        return masses.pvalue(self._statistic)

    def _tail(
        self,
        parts: list[tuple[SparsePmf, int]],
        tilt: float,
        seconds: float,
        advance: Callable[[float], object],
    ) -> Masses:
        statistic, table = self._statistic, self._statistic.table
        if not self._by_series:
            return upper_tail(parts, statistic.ties, tilt, advance)
        sizes, sums = self._unique.sizes.sum(axis=1), statistic.by_stratum
        sets = [
            Alike(
                size + 1,
                [parts[kind] for kind in np.flatnonzero(sizes == size)],
                sums[table.sum(axis=(1, 2)) == size].sum(),
            )
            for size in np.unique(sizes).tolist()
        ]
        unit = self._units[0] * (sizes[0] + 1)
        return Series(sets, unit, tilt).upper_tail(seconds, advance)

    def _add_up(self, seconds: float, progress: bool) -> Masses:
        outlines = self._planned
        scale, parts, algorithms = 100 / (self._work.sum() + self._adding), [], []
        with progress_bar(progress, 100, "%") as advance:
            for kind, work in enumerate(self._work):
                algorithms.append(self._algorithm(kind))
                advance(scale * work * (kind not in self._fourier))
            tilt = self._tilt(algorithms)
            for kind, algorithm in enumerate(algorithms):
                pmf = replace(
                    algorithm.pmf(tilt, 2 * seconds), step=outlines[kind].step
                )
                parts.append((pmf, int(self._unique.copies[kind])))
                advance(scale * self._work[kind] * (kind in self._fourier))
            masses = self._tail(
                parts, tilt, seconds, lambda x: advance(x * scale * self._adding)
            )
        # The constants of the Fourier sums are differences of log-factorials.
        nobs = self._unique.sizes.sum(axis=1)[list(self._fourier)]
        lost = 1e-15 * self._unique.copies[list(self._fourier)] @ (nobs * np.log(nobs))
        return replace(masses, rounding=masses.rounding + lost)
