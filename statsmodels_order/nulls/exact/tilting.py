"""One stratum's tables under a tilt that makes the observed sum of scores typical.

Let each observation of column j fall in row i on its own, with a chance in
proportion to ``exp(a[i] + tilt * u[i] * v[j])``. Given the row totals, a table then
has its null chance times ``exp(tilt * sum)``, up to a constant. The levels `a` make
those totals the expected ones.
"""

from dataclasses import dataclass

import numpy as np

from ..._lazy import cached_property
from ..._typing import Array


@dataclass(frozen=True)
class Tilted:
    """The margins, each cell's product of centred scores, and the tilt on those."""

    sizes: Array
    columns: Array
    products: Array
    tilt: float
    levels: Array

    @cached_property
    def _normalised(self) -> tuple[Array, Array]:
        logs = self.levels[:, None] + self.tilt * self.products
        top = logs.max(axis=0)
        totals = top + np.log(np.exp(logs - top).sum(axis=0))
        return logs - totals, totals

    @cached_property
    def chances(self) -> Array:
        return np.exp(self._normalised[0])

    @cached_property
    def log_constant(self) -> float:
        """What the levels minimise."""
        return float(self.columns @ self._normalised[1] - self.levels @ self.sizes)

    @cached_property
    def shared(self) -> Array:
        """For each pair of rows, the expected number of observations times both."""
        return (self.chances * self.columns) @ self.chances.T

    @cached_property
    def cov(self) -> Array:
        """The covariance of the row totals but the last, kept invertible."""
        between = self.shared - np.diag(np.diag(self.shared))
        return (np.diag(between.sum(axis=1) + 1e-9) - between)[:-1, :-1]

    @cached_property
    def residuals(self) -> Array:
        """The products less their regression on the rows; they have the same sum."""
        centred = self.products - (self.chances * self.products).sum(axis=0)
        slopes = np.linalg.solve(self.cov, (self.chances * centred)[:-1] @ self.columns)
        slopes = np.append(slopes, 0)
        return (
            self.products - (slopes - slopes @ self.sizes / self.sizes.sum())[:, None]
        )

    def moments(self, weights: Array) -> tuple[float, float]:
        """Return the mean and variance of the sum of the observations' weights."""
        means = (self.chances * weights).sum(axis=0)
        variances = (self.chances * (weights - means) ** 2).sum(axis=0)
        return float(means @ self.columns), float(variances @ self.columns)

    def window(self, weights: Array, depth: float) -> tuple[float, float]:
        """Return limits that the sum passes with a chance under exp(-depth) each.

        They are Chernoff's bounds, at the best of a few rates.
        """
        means = (self.chances * weights).sum(axis=0)
        centred, (mean, variance) = weights - means, self.moments(weights)
        widest = abs(centred).max()
        typical = np.sqrt(2 * depth / (variance + 1e-3 * widest**2))
        rates = typical * np.array([0.01, 0.04, 0.15, 0.35, 0.6, 0.9, 1.3, 30])
        rates = np.stack([-rates, rates])
        logs = self._normalised[0] + rates[..., None, None] * centred
        top = logs.max(axis=-2)
        logs = top + np.log(np.exp(logs - top[..., None, :]).sum(axis=-2))
        below, above = (logs @ self.columns + depth) / rates
        return mean + below.max(), mean + above.min()

    def retilted(self, tilt: float) -> "Tilted":
        """Solve for the levels by Newton's method; a rough answer costs only time."""

        def at(levels: Array) -> Tilted:
            return Tilted(self.sizes, self.columns, self.products, tilt, levels)

        plain = np.log(self.sizes)
        best = at(
            plain + (self.levels - plain) * (tilt / self.tilt if self.tilt else 0)
        )
        longest = 2 + abs(tilt) * np.ptp(self.products) / 4
        for _ in range(200):
            excess = (best.chances @ self.columns - self.sizes)[:-1]
            if (abs(excess) < 0.02 * np.sqrt(np.diag(best.cov) + 0.01)).all():
                break
            step = np.append(np.linalg.solve(best.cov, excess), 0)
            step *= min(1, longest / abs(step).max())
            for _ in range(40):
                trial = at(best.levels - step)
                if trial.log_constant <= best.log_constant - excess @ step[:-1] / 4:
                    break
                step /= 2
            else:
                break
            best = trial
        return best
