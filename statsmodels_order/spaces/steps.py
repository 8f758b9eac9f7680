"""One count of a table, given how many observations are still to be placed."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._lazy import cached_property
from .._typing import Array


def _bernstein(variance: Array | float, depth: float) -> Array:
    """Bound how far a sum of Bernoulli variables strays, but for exp(-depth).

    This is Bernstein's inequality. Hypergeometric counts are such sums too.
    """
    return np.sqrt(2 * depth * (variance + 1e-300)) + 2 * depth / 3


@dataclass(frozen=True)
class Step(ABC):
    """The pmf of a count. The total before it has this mean, variance and range."""

    mean: float
    variance: float
    least: int
    most: int

    #: Whether the count is taken out of the total.
    consumes = True

    @abstractmethod
    def support(self, total: Array) -> tuple[Array, Array]:
        """Return the smallest and the largest count."""

    @abstractmethod
    def moments(self, total: Array) -> tuple[Array, Array]:
        """Return the count's mean and variance."""

    @abstractmethod
    def odds(self, count: Array, total: Array) -> Array:
        """Return the probability of ``count + 1`` over that of `count`."""

    def totals(self, depth: float) -> Array:
        half_width = float(_bernstein(self.variance, depth))
        low, high = (
            max(self.least, self.mean - half_width),
            min(self.most, self.mean + half_width),
        )
        return np.arange(int(low), int(np.ceil(high)) + 1)

    def window(self, total: Array, depth: float) -> tuple[Array, Array]:
        """Return the counts between which lies all but 2 exp(-depth) of the mass."""
        (low, high), (mean, variance) = self.support(total), self.moments(total)
        half_width = _bernstein(variance, depth)
        return (
            np.maximum(low, np.floor(mean - half_width)).astype(np.intp),
            np.minimum(high, np.ceil(mean + half_width)).astype(np.intp),
        )

    def typical(self, depth: float) -> tuple[int, float]:
        """Return the window's width and the standard deviation, at the mean total."""
        total = np.array([round(self.mean)])
        low, high = self.window(total, depth)
        return int(high[0] - low[0] + 1), float(self.moments(total)[1][0]) ** 0.5


def hypergeometric_moments(
    good: Array | int, bad: Array | int, drawn: Array
) -> tuple[Array, Array]:
    size = 1.0 * (good + bad)
    share = good / size
    spread = drawn * share * (1 - share) * (size - drawn)
    return drawn * share, spread / np.maximum(size - 1, 1)


@dataclass(frozen=True)
class Hypergeometric(Step):
    """A group's count in a column of total `good`, with `bad` in the later ones."""

    good: int
    bad: int

    def support(self, total: Array) -> tuple[Array, Array]:
        return np.maximum(total - self.bad, 0), np.minimum(total, self.good)

    def moments(self, total: Array) -> tuple[Array, Array]:
        return hypergeometric_moments(self.good, self.bad, total)

    def odds(self, count: Array, total: Array) -> Array:
        top = (self.good - count) * (total - count)
        return top / ((count + 1) * (self.bad - total + count + 1))


@dataclass(frozen=True)
class Binomial(Step):
    """The part of the total that falls in a cell with this `share`."""

    share: float

    def support(self, total: Array) -> tuple[Array, Array]:
        return 0 * total, total

    def moments(self, total: Array) -> tuple[Array, Array]:
        return total * self.share, total * self.share * (1 - self.share)

    def odds(self, count: Array, total: Array) -> Array:
        return (total - count) / (count + 1) * (self.share / (1 - self.share))


@dataclass(frozen=True)
class CoinFlips(Step):
    """The heads among `flips` fair coins, whatever came before."""

    flips: int
    consumes = False

    def support(self, total: Array) -> tuple[Array, Array]:
        return 0 * total, 0 * total + self.flips

    def moments(self, total: Array) -> tuple[Array, Array]:
        return 0 * total + self.flips / 2, 0 * total + self.flips / 4

    def odds(self, count: Array, total: Array) -> Array:
        return (self.flips - count) / (count + 1)


class StepTable:
    """A step's probabilities: a row for each likely total, a column for each count.

    Products of successive odds keep their digits at any sample size, which
    differences of log-factorials do not.
    """

    def __init__(self, step: Step, depth: float) -> None:
        self.step, self._depth = step, depth
        totals = step.totals(depth)
        self.first_total = int(totals[0])
        self.start, stop = step.window(totals, depth)
        self.widths = stop - self.start + 1
        self.pmf = np.zeros((len(totals), self.widths.max()))
        offsets = np.arange(self.pmf.shape[1] - 1)
        for rows in self._row_blocks():
            inside = offsets < self.widths[rows, None] - 1
            counts = np.where(
                inside, self.start[rows, None] + offsets, stop[rows, None]
            )
            logs = self.pmf[rows]
            with np.errstate(divide="ignore"):
                odds = step.odds(counts.astype(float), totals[rows, None]) * inside
                np.cumsum(np.log(odds), axis=1, out=logs[:, 1:])
            np.exp(logs - logs.max(axis=1, keepdims=True), out=logs)
            logs /= logs.sum(axis=1, keepdims=True)

    def _row_blocks(self) -> list[slice]:
        size = max(1, 100_000 // self.pmf.shape[1])
        return [slice(at, at + size) for at in range(0, len(self.pmf), size)]

    def chances(self, total: Array, count: Array) -> Array:
        """Look up probabilities, with 0 for what lies outside the table."""
        wanted = total - self.first_total
        rows = wanted.clip(0, len(self.pmf) - 1)
        columns = count - self.start[rows]
        inside = (columns >= 0) & (columns < self.widths[rows] * (rows == wanted))
        return self.pmf.take(rows * self.pmf.shape[1] + columns, mode="clip") * inside

    @cached_property
    def _trims(self) -> tuple[Array, Array, Array]:
        """For each row and q: what is left when tails under exp(-q) are cut off."""
        levels = int(self._depth) + 1
        cut = np.empty((2, len(self.pmf), levels), np.intp)
        lost = np.zeros((len(self.pmf), levels))
        for rows in self._row_blocks():
            for side, pmf in enumerate([self.pmf[rows], self.pmf[rows, ::-1]]):
                sums = np.pad(np.cumsum(pmf, axis=1), ((0, 0), (1, 0)))
                level = -np.log(np.maximum(sums[:, 1:], 1e-320))
                bins = level.clip(0, levels - 1).astype(np.intp)
                bins += levels * np.arange(len(pmf))[:, None]
                counts = np.bincount(bins.ravel(), minlength=levels * len(pmf))
                counts = counts.reshape(-1, levels)[:, ::-1].cumsum(axis=1)[:, ::-1]
                cut[side, rows] = counts
                lost[rows] += np.take_along_axis(sums, counts, axis=1)
        widths = np.maximum(self.pmf.shape[1] - cut[0] - cut[1], 0)
        return cut[0], widths, np.minimum(lost, 1)

    def branches(
        self, total: Array, mass: Array, cut: float
    ) -> tuple[Array, Array, Array, Array]:
        """Choose each node's children, leaving out tails of mass under `cut`.

        Returns each node's row, first column, number of columns and mass left out.
        """
        wanted = total - self.first_total
        rows = np.minimum(np.maximum(wanted, 0), len(self.pmf) - 1)
        if not cut:
            return rows, 0 * rows, self.widths[rows], np.zeros(len(rows))
        first, widths, lost = self._trims
        levels = np.ceil(np.log(np.maximum(mass, cut) / cut)).astype(np.intp)
        at = rows * first.shape[1] + np.minimum(levels, first.shape[1] - 1)
        known = rows == wanted
        return (
            rows,
            first.take(at),
            widths.take(at) * known,
            mass * np.where(known, lost.take(at), 1),
        )
