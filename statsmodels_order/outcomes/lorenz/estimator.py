"""The estimator of Lorenz curves (Beach and Davidson, 1983).

L(p) is the share of the total that the lowest share p of the population has. With the
p-quantile q and the mean m, let b(x) = p q - max(q - x, 0). The mean of b is the
integral of the quantile function up to p, and it is flat in q at the quantile. So
L(p) is the mean of b over m, and a record moves it by (b(x) - x L(p)) / m.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from ..._arrays import ratio, shares
from ..._lazy import cached_property
from ..._typing import Array
from ...curves.estimator import Estimator
from ...curves.linearized import LinearizedCurves
from ...curves.observations import Observations
from ...data import listing
from ...orders.cuts import BeyondTheData, CutRequest, default_count, range_ends
from ...orders.groups import GroupOrder

#: By default the curves are compared at the deciles.
_CUTS = 9
#: Further out, the test against the order looks at these shares of either tail, so
#: long as they hold so many records of every group.
_TAILS, _LEAST_IN_A_TAIL = np.array([0.001, 0.003, 0.01, 0.03]), 5
#: With more `lean`, a large-sample test misses its level; with more bias, an interval.
MOST_LEAN, _MOST_BIAS = 0.1, 0.5


def lorenz_points(amounts: Array, masses: Array, cuts: Array) -> tuple[Array, Array]:
    """Return the curve of sorted amounts at some shares, and their quantiles there."""
    below, held = np.cumsum(shares(masses)), np.cumsum(shares(masses) * amounts)
    places = np.searchsorted(below, cuts * (1 - 1e-12)).clip(max=len(below) - 1)
    quantiles = amounts[places]
    return (held[places] - (below[places] - cuts) * quantiles) / held[-1], quantiles


def gini(sample: Observations) -> Array:
    """Return the mean of x (2 F(x) - 1) over that of x, with F at the midranks."""
    p = shares(sample.masses)
    ranks = 2 * np.cumsum(p) - p - 1
    return np.array([p @ (sample.outcome * ranks) / (p @ sample.outcome)])


def gini_influence(sample: Observations) -> Array:
    """Differentiate G = D / (2 m), where D is the mean distance of two records."""
    x, p = sample.outcome, shares(sample.masses)
    mean, index = p @ x, gini(sample)[0]
    distances = x * (2 * np.cumsum(p) - 1) + mean - 2 * np.cumsum(p * x)
    return ((distances - index * (x + mean)) / mean * sample.shares)[:, None]


class Lorenz(Estimator, name="lorenz"):
    """The larger group has the higher curve, and is the more equal."""

    measures = ("gini difference",)
    why_no_permutation = (
        "for Lorenz curves",
        "the groups' scales are estimated, so no test is exact",
    )

    def __init__(
        self, order: GroupOrder, data: Observations, asked: CutRequest
    ) -> None:
        # Every sample that is taken from these records is then sorted too.
        super().__init__(
            order, data.take(np.argsort(data.outcome, kind="stable")), asked
        )

    @cached_property
    def means(self) -> Array:
        data = self.data
        return ratio(data.totals(data.masses * data.outcome), data.totals(data.masses))

    def check(self, groups: tuple[object, ...]) -> None:
        listed, between = self.asked.listed, self.asked.between
        ends = np.array([end for end in between or () if end is not None])
        if (listed is not None and not 0 < listed[0] <= listed[-1] < 1) or (
            (abs(ends - 0.5) > 0.5).any() or not len(self.cuts)
        ):
            raise ValueError(
                "In Lorenz order, cuts= and between= are shares of the population, "
                "between 0 and 1, such as 0.2 for the poorest fifth."
            )
        if len(cells := np.argwhere((self.means <= 0) & (self.data.counts > 0))):
            within = " in a stratum" if self.data.strata > 1 else ""
            raise ValueError(
                f"The mean of the group {listing([groups[cells[0, 1]]])}{within} is "
                "not positive, so it has no Lorenz curve. To compare the amounts "
                "themselves, use order='icv'."
            )

    def choose_cuts(self) -> Array:
        if (listed := self.asked.listed) is not None:
            return listed
        count = self.asked.count or min(_CUTS, default_count(len(self.pairs)))
        low, high = np.clip(range_ends(self.asked.between), 0, 1)
        cuts = np.linspace(low, high, max(count + (low == 0) + (high == 1), 2))
        return np.unique(cuts[(cuts > 0) & (cuts < 1)].round(12))

    def tail_cuts(self) -> Array:
        shares = _TAILS[_TAILS * self.data.sizes.sum(axis=0).min() >= _LEAST_IN_A_TAIL]
        return np.union1d(shares, 1 - shares)

    def values(self, sample: Observations, cuts: Array) -> Array:
        return lorenz_points(sample.outcome, sample.masses, cuts)[0]

    def influence(self, sample: Observations, cuts: Array) -> Array:
        x = sample.outcome
        curve, quantiles = lorenz_points(x, sample.masses, cuts)
        terms = np.minimum(x, quantiles[:, None])
        scale = sample.weights / (sample.masses @ x) * (x[0] < x[-1])
        for row, level, share in zip(terms, (1 - cuts) * quantiles, curve, strict=True):
            row -= level
            row -= share * x
            row *= scale
        return terms.T

    @cached_property
    def _relative(self) -> list[Observations]:
        data = self.data
        data = replace(
            data, outcome=data.outcome / self.means[data.stratum, data.group]
        )
        strata = map(data.of_stratum, range(data.strata))
        return [own.take(np.argsort(own.outcome, kind="stable")) for own in strata]

    def pooled(self, stratum: int) -> Observations:
        """Divide each group by its mean: under the null, they differ only in scale."""
        return self._relative[stratum]

    def knots(self, low: float, high: float) -> Array:
        if low <= 0 or high >= 1:
            raise BeyondTheData(
                "between must lie strictly between the shares 0 and 1, at which every "
                "contrast is 0."
            )
        return super().knots(low, high)

    @cached_property
    def ginis(self) -> LinearizedCurves:
        return LinearizedCurves(self.data, gini, gini_influence, self.pooled)

    def effect(self, measure: str, pair: Array, alpha: float) -> Array:
        difference = self.ginis.contrasts(self.weights(pair[None]))
        error = difference.errors[0]
        return difference.value[0] + self.critical(alpha) * error * np.array([0, -1, 1])

    def diagnostic(self, name: str, pvalue: float) -> str | None:
        """Warn of a finding that the bias of a small, skewed sample could explain."""
        lean = -self.lean if name == "against" else self.lean
        most = (abs(lean) if name == "omnibus" else lean).max(initial=0)
        if most <= MOST_LEAN or not special.ndtr(-1.645 - 2 * most) < pvalue <= 0.05:
            return None
        return (
            "A small sample of skewed amounts looks more equal than it is, so this "
            "large-sample p-value may be too small. Do not rely on one that is only "
            "just below the level. Without a design, the default method permutes."
        )

    @property
    def interval_diagnostic(self) -> str | None:
        if (most := abs(self._bias).max(initial=0)) <= _MOST_BIAS:
            return None
        return (
            "A small sample looks more equal than it is, and here that biases the "
            f"differences by about {most:.1f} standard errors. Merge or leave out "
            "strata, or rely on the permutation test, which needs no design."
        )

    @cached_property
    def lean(self) -> Array:
        """How far each pair's larger group tends to look too equal, in z."""
        both = np.array([self._skewness, self._bias])
        return np.take_along_axis(both, abs(both).argmax(axis=0)[None], axis=0)[0]

    @cached_property
    def _bias(self) -> Array:
        """Each pair's bias, in standard errors of the Gini index.

        The index of n records is too low by (G + E[u (x - 1)]) / n, with the influence
        u and the relative amount x: it sets each record against itself, and is a ratio.
        Over many strata that stays as it is, while the error shrinks.
        """
        lost, variances = np.zeros((2, self.data.strata))
        for stratum, own in enumerate(self._relative):
            p, moves = shares(own.masses), gini_influence(own)[:, 0] / own.shares
            lost[stratum] = gini(own)[0] + p @ (moves * (own.outcome - 1))
            variances[stratum] = p @ moves**2
        sizes, weights = self.data.sizes[..., None], self.weights(self.pairs)
        errors = np.sqrt(variances @ ratio(weights**2, sizes).sum(axis=1))
        return ratio(lost @ ratio(weights, sizes).sum(axis=1), errors)

    @cached_property
    def _skewness(self) -> Array:
        """That of each pair's difference in mean relative amounts.

        Where it is positive, the larger group more often misses the long tail.
        """
        second, third = np.array(
            [
                [shares(own.masses) @ (own.outcome - 1) ** k for k in (2, 3)]
                for own in self._relative
            ]
        ).T
        sizes, weights = self.data.sizes[..., None], self.weights(self.pairs)
        variances = second @ ratio(weights**2, sizes).sum(axis=1)
        return ratio(third @ ratio(weights**3, sizes**2).sum(axis=1), variances**1.5)
