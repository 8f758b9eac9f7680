"""Judge from a table's margins how far a large-sample distribution is from its level.

The size of a 5% test exceeds 0.05 for three reasons: each cell adds a little to the
mean of G2; each constraint's estimate is skewed; and counts lie on a lattice. Each
is measured here, and they are added with weights that were chosen to lie above the
simulated sizes of settings drawn at random. ``tests/levels/check_levels.py``
checks the result on other settings.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from .._lazy import cached_property
from .._typing import Array
from ..orders.base import Order
from ..orders.derivatives import jacobian
from ..tuning import thresholds

_MOST_PARTS, _MOST_CELLS = 60, 1500


def _cumulants(directions: Array, expected: Array) -> Array:
    """Return the size of the skewness, and the kurtosis, of sums of Poisson counts."""
    squares = directions**2
    variances = expected @ squares
    live = variances > 1e-24 * variances.max(initial=0)
    third, fourth = expected @ (squares * directions), expected @ squares**2
    return np.array(
        [abs(third[live]) / variances[live] ** 1.5, fourth[live] / variances[live] ** 2]
    )


class SizeInflation:
    """The departures from normality of tables with these `expected` counts.

    `directions` holds, a column each, the cell weights of the sums that a statistic
    uses. By default those are the order's contrasts.
    """

    def __init__(
        self,
        order: Order,
        table: Array,
        expected: Array,
        directions: Array | None = None,
    ) -> None:
        self._order, self._table = order, table
        self._expected = expected * order.cells(table)
        self._df, self._space = order.omnibus_df(table), order.space(table)
        self._cumulants: Array | None = None
        if directions is not None:
            self._cumulants = _cumulants(directions, self._expected.ravel())

    @cached_property
    def _from_g2_bias(self) -> float:
        """The size inflation from G2's mean lying above its df."""
        counts = self._expected[self._expected > 0]
        # Williams' (1976) correction, with a second-order term, capped for rare cells.
        bias = np.minimum(
            (1 + 1 / counts) / (6 * counts), thresholds.MOST_CELL_BIAS
        ).sum()
        bias *= 1 - self._space.fixed_share(self._expected)
        critical = special.chdtri(self._df, 0.05) / (1 + bias / self._df)
        return float(special.chdtrc(self._df, critical)) - 0.05

    def _of_contrasts(self) -> Iterator[Array]:
        """Yield the cumulants of the contrasts, from an even sample of the strata."""
        parts = [p for p in self._order.parts(self._table) if self._expected[p].any()]
        step = -(-len(parts) // _MOST_PARTS)
        for part in parts[::step]:
            expected = self._expected[part]
            counts = expected[expected > 0]
            if expected.size > _MOST_CELLS:
                yield self._bound(counts, step * len(counts))
                continue
            contrasts = partial(self._order.contrasts, self._table[part])
            with np.errstate(divide="ignore", invalid="ignore"):
                factor = np.concatenate(list(jacobian(contrasts, expected)))
            if not np.isfinite(factor).all():
                factor = np.nan_to_num(factor)
            yield np.tile(_cumulants(factor / np.sqrt(counts)[:, None], counts), step)

    @staticmethod
    def _bound(counts: Array, size: int) -> Array:
        """No sum is less normal than the rarest count."""
        return (counts.min() ** np.array([[-0.5], [-1]])).repeat(size, axis=1)

    def _added(self, cumulants: Array, weights: thresholds.Sensitivity) -> float:
        skewness, kurtosis = cumulants
        if not len(skewness):
            return 0.0
        # Where the margins vary from study to study, they blur the lattice.
        lattice = (
            thresholds.BLURRED_LATTICE / self._df**3
            if self._space.is_conditional
            else thresholds.FIXED_LATTICE / self._df
        )
        count, largest = len(kurtosis), kurtosis.max()
        return float(
            weights.summed_skewness * skewness.sum() / math.sqrt(count)
            + weights.largest_skewness * skewness.max()
            + weights.largest_kurtosis * largest
            + weights.mean_kurtosis * kurtosis.sum() / count * math.log1p(count)
            + lattice * math.sqrt(largest)
        )

    def estimate(self, weights: thresholds.Sensitivity) -> float:
        """Estimate, erring upwards, how far a 5% test's size lies above 0.05."""
        if not self._df or not self._expected.any():
            return 0.0
        inflation = weights.g2_bias and weights.g2_bias * self._from_g2_bias
        if inflation > thresholds.SIZE_ROUGH:
            return inflation
        if self._cumulants is None:
            bound = self._bound(self._expected[self._expected > 0], self._df)
            if (
                most := inflation + self._added(bound, weights)
            ) <= thresholds.SIZE_TRUSTED:
                return most
            self._cumulants = np.hstack(list(self._of_contrasts()))
        return inflation + self._added(self._cumulants, weights)


def nearly_binding(order: Order, table: Array) -> float:
    """Rate, as a size inflation, the constraints that the null barely meets.

    Large-sample theory takes a slack constraint as absent. One that is slack by a
    standard error or so often binds, and asymptotic p-values are then too large.
    """
    slack = order.slack_at_null(table)
    lost = special.ndtr(-slack).sum() / np.sqrt(2 * max(order.omnibus_df(table), 1))
    if lost > thresholds.BINDING_FAILS:
        return np.inf
    return (
        thresholds.SIZE_ROUGH
        if lost > thresholds.BINDING_ROUGH
        or slack.min(initial=np.inf) < thresholds.LEAST_SLACK
        else 0.0
    )
