"""Null distributions for an estimated covariance, by spherical-radial integration."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from .._typing import Array
from ..cones.fbar import ScaledFMixture
from ..cones.null_distributions import NullDistribution
from ..tuning import costs

#: The directions come in this many independent sets, whose spread gives the error.
_SETS = 16
#: The relative standard error that ends the drawing, after each round.
_GOALS = (0.005, 0.005, 0.007, 0.02, 0.05, 0.1, 0.2, 0.6)
#: Below this relative standard error, more of the same draws serve best.
_SETTLED = 0.02
#: With more dimensions than this, a factor is used as it comes.
_MOST_DECOMPOSED = 400


@dataclass(frozen=True, eq=False)
class SphericalRadial(ScaledFMixture, NullDistribution):
    """The distribution of ``form(z) / (chi2(df) / df)``, for normal z of this `rank`.

    A form grows as the square of its argument, so along each direction the distribution
    is a multiple of F. `heights` are the form's values at unit directions, and `masses`
    their weights; each has a row for each independent set. Where they cannot
    resolve the p-value, `ceiling` is a height that no direction exceeds, and what
    the directions may have missed is added. This is spherical-radial integration
    (Genz and Bretz, 2009).
    """

    heights: Array
    masses: Array
    rank: int
    df: float
    ceiling: float | None = None

    _ERRORS_FOR_99 = 3.0  # The error is estimated from few sets.

    @property
    def name(self) -> str:
        return "mixture of F distributions"

    @property
    def frozen(self) -> "SphericalRadial":
        return self

    def _components(self) -> tuple[Array, Array, Array, float]:
        ranks = np.full(self.heights.size, self.rank)
        return self.masses.ravel(), ranks, self.heights.ravel(), self.df

    def terms(self, statistic: float) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            ratios = max(statistic, 1e-300) / (self.rank * self.heights)
        return self.masses * special.fdtrc(self.rank, self.df, ratios)

    def _missed(self, statistic: float) -> float:
        if self.ceiling is None or statistic <= 0:
            return 0.0
        most = special.fdtrc(self.rank, self.df, statistic / (self.rank * self.ceiling))
        return min(float(most), 1 / self.heights.size)

    def sf(self, x: Any) -> Any:
        """Return the chance of a larger value."""
        tail = np.vectorize(
            lambda at: self.terms(at).sum() + self._missed(at), otypes=[float]
        )
        return np.where(np.less(x, 0), 1.0, np.minimum(tail(x), 1))[()]

    def cdf(self, x: Any) -> Any:
        """Return the chance of this value or less."""
        return 1 - self.sf(x)

    def isf(self, q: Any) -> Any:
        """Return the value that is exceeded with this chance."""

        def solve(chance: float) -> float:
            if chance >= self.sf(0):
                return 0.0
            top = (
                self.rank
                * (self.ceiling or self.heights.max())
                * stats.f.isf(chance, self.rank, self.df)
            )
            if not np.isfinite(top):
                return top
            return optimize.brentq(lambda x: self.sf(x) - chance, 0, 2 * top)

        return np.vectorize(solve, otypes=[float])(q)[()]

    def ppf(self, q: Any) -> Any:
        """Return the value that is not exceeded with this chance."""
        return self.isf(1 - np.asarray(q))

    def pvalues(self, statistics: Array) -> Array:
        return np.where(statistics <= 0, 1.0, self.sf(statistics))

    def pvalue_error(self, statistic: float) -> float:
        error = _error(self.terms(statistic)) if statistic > 0 else 0.0
        return max(error, self._missed(statistic))


@dataclass(frozen=True, eq=False)
class Form:
    """A statistic in large samples: `heights` of the points ``noise @ factor``.

    `cost` is its rough seconds a point. `loadings` give the points' coordinates in
    terms of the cells, unless they are the cells.
    """

    heights: Callable[[Array], Array]
    factor: Array
    cost: float
    loadings: Array | None = None

    def widest(self) -> "Form":
        """Return the squared length, which no projection exceeds."""
        return replace(
            self, heights=squared_lengths, cost=costs.LENGTH * self.factor.shape[1]
        )

    def canonical(self) -> Array:
        """Return the one factor of full rank that stands for all of this covariance.

        So a p-value does not move with the order of the records, or with the signs
        that a decomposition happens to choose.
        """
        if not self.factor.size or min(self.factor.shape) > _MOST_DECOMPOSED:
            return self.factor[: self.factor.size]
        _, lengths, axes = np.linalg.svd(self.factor, full_matrices=False)
        kept = lengths > 1e-6 * lengths[0]
        lengths, axes = lengths[kept], axes[kept]
        in_cells = axes
        if self.loadings is not None:
            in_cells = axes @ self.loadings[self.loadings.any(axis=1)].T
        marks = np.random.default_rng(0).standard_normal(in_cells.shape)
        left, _, right = np.linalg.svd(marks @ in_cells.T)
        return (left @ right * lengths) @ axes

    def null_distribution(self, df: float, at: float) -> SphericalRadial:
        """Return the distribution, at its most accurate near the value `at`.

        A small p-value comes from a few directions, so later rounds draw more of
        those, and weigh them down to match. Points that shaped a round's draws are
        left out of its estimate, which they would bias.
        """
        factor = self.canonical()
        rank = len(factor)
        if rank <= 1:
            ends = self.heights(np.vstack([factor, -factor])) if rank else np.zeros(2)
            return SphericalRadial(
                np.maximum(ends, 0)[None], np.full((1, 2), 0.5), 1, df
            )
        cost = self.cost + costs.DIRECTION(1, factor.size)
        most = 2 ** int(np.clip(np.log2(0.15 / cost / _SETS), 4, 11))
        # In very many dimensions, too few points fall near the ones that matter.
        is_wide = rank > _MOST_DECOMPOSED
        stretch, drawn = _Stretch(np.zeros((rank, 0)), np.zeros(0)), []
        for turn, goal in enumerate(_GOALS[-4:] if is_wide else _GOALS):
            count = min(most, 256 * 2**turn)
            points, density = stretch.draw(_noise(rank, count, turn))
            new = self.heights(points.reshape(-1, rank) @ factor).reshape(_SETS, count)
            drawn.append((np.maximum(new, 0), density, points))
            heights, density, points = map(np.hstack, zip(*drawn, strict=True))
            null = SphericalRadial(heights, 1 / (density * density.size), rank, df)
            if at <= 0:
                return null
            terms = null.terms(at)
            error = _error(terms) / terms.sum() if terms.any() else np.inf
            if error <= goal:
                return null
            if _SETTLED < error < np.inf and not is_wide:
                stretch, drawn = (
                    _Stretch.fit(points.reshape(-1, rank), terms.ravel()),
                    [],
                )
        top = np.linalg.norm(factor, "fro" if is_wide else 2) ** 2
        return replace(null, ceiling=float(top))


def squared_lengths(points: Array) -> Array:
    return np.einsum("ni,ni->n", points, points)


def _error(terms: Array) -> float:
    """Return the standard error of a sum whose rows are independent."""
    sets = terms.sum(axis=1)
    if len(sets) == 1 or not sets.any():
        return 0.0
    relative = (sets / sets.sum()).std(ddof=1) * np.sqrt(len(sets))
    return float(relative * sets.sum()) if relative > 1e-9 else 0.0


@lru_cache(maxsize=8)
def _lattice(dimension: int, count: int) -> Array:
    points = stats.qmc.Sobol(dimension, bits=30, rng=0).random(count)
    return (points * 2**30).astype(np.int32)


def _noise(dimension: int, count: int, turn: int) -> Array:
    """Return sets of normal points, evenly spread within each, and always the same."""
    rng = np.random.default_rng(turn)
    if dimension > _MOST_DECOMPOSED:
        return rng.standard_normal((_SETS, count, dimension))
    shifts = rng.integers(2**30, size=(_SETS, 1, dimension), dtype=np.int32)
    return special.ndtri(((_lattice(dimension, count) ^ shifts) + 0.5) / 2**30)


@dataclass(frozen=True, eq=False)
class _Stretch:
    """Directions of normal noise that is stretched to these lengths along some axes."""

    axes: Array
    lengths: Array

    @classmethod
    def fit(cls, points: Array, terms: Array) -> "_Stretch":
        """Find the axes along which the points that matter lie, beyond chance."""
        rank = points.shape[1]
        weights = terms / terms.max()
        for _ in range(12):
            size = weights.sum() ** 2 / (weights @ weights)
            if size >= min(2 * rank + 40, len(points) / 8):
                break
            weights **= 0.7
        values, axes = np.linalg.eigh((points.T * weights) @ points / weights.sum())
        kept = values * rank > (1 + np.sqrt(rank / size)) ** 2
        kept[0] = False
        rest = max(values[~kept].mean(), 1e-6 / rank)
        return cls(axes[:, kept], np.sqrt(values[kept] / rest))

    def draw(self, noise: Array) -> tuple[Array, Array]:
        """Return unit points, and their density over the even one.

        A quarter are left unstretched, so that no weight is above 4.
        """
        some = noise[:, noise.shape[1] // 4 :]
        some += (some @ self.axes * (self.lengths - 1)) @ self.axes.T
        points = noise / np.linalg.norm(noise, axis=-1, keepdims=True)
        squares = 1 + np.square(points @ self.axes) @ (self.lengths**-2.0 - 1)
        logs = -0.5 * points.shape[-1] * np.log(squares) - np.log(self.lengths).sum()
        return points, 0.25 + 0.75 * np.exp(np.minimum(logs, 600))
