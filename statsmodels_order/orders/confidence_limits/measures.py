"""Limits for the differences that an order between groups constrains."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import ratio, shares, tail_sums, totals
from ..._typing import Array
from ...cones.convex import stop_loss
from .estimates import DIFFERENCE, Function, Sum, alone, gradients
from .means import Means
from .pooling import effective_sizes, kept_variance, merged, stratum_weights
from .stop_loss import excess_means


@dataclass(frozen=True, eq=False)
class Measure:
    """Limits for a comparison's `measures`. This one suits any, by linearising them.

    `scores` are those of all the declared categories. A constraint lies between two
    categories, and `cuts` has a row for the lower ones and a row for the upper.
    """

    scores: Array

    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum | None:
        """Compare the two `rows` of `counts` at each cut, or return None if unable."""
        return None

    def pooled(
        self, pair: Array, cuts: Array, measures: Function
    ) -> tuple[Sum, Function]:
        """Average over strata the differences of `measures`, a function of shares.

        `pair` is strata by two groups by categories, and so is the argument of the
        function that is returned with the sums.
        """
        sizes = pair.sum(axis=2)
        weights = stratum_weights(sizes)

        def function(masses: Array) -> Array:
            both = measures(np.einsum("s,bsgc->bgc", weights, shares(masses)))
            return both[:, 1] - both[:, 0]

        counts = merged(weights, pair)
        whole, means, variances = self._merged(counts, shares(pair), cuts, measures)
        kept = kept_variance(
            weights[:, None],
            sizes[..., None],
            means[:, 1] - means[:, 0],
            variances,
            ratio(whole.means.variance, whole.means.sizes).sum(axis=0),
        )
        return replace(whole, kept=kept), function

    def _merged(
        self, counts: Array, p: Array, cuts: Array, measures: Function
    ) -> tuple[Sum, Array, Array]:
        """Compare two rows of `counts`; give the terms' means and variances in `p`."""

        def function(masses: Array) -> Array:
            return measures(shares(masses))

        values = np.stack(
            [gradients(function, row + (not row.any())) for row in counts]
        )
        terms = Means.of(np.moveaxis(values, 1, 0), counts.T[..., None])
        with np.errstate(divide="ignore", invalid="ignore"):
            low, high = function(counts) - terms.mean
            whole = Sum(terms, DIFFERENCE, high - low)
        means, squares = (np.einsum("sgc,gcm->sgm", p, values**k) for k in (1, 2))
        return whole, means, squares - means**2


class _Linear(Measure):
    """The means of some functions of the category."""

    @abstractmethod
    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum: ...

    @abstractmethod
    def _moments(self, p: Array, cuts: Array) -> tuple[Array, Array]:
        """Return the functions' means, and the means of their squares."""

    def _merged(
        self, counts: Array, p: Array, cuts: Array, measures: Function
    ) -> tuple[Sum, Array, Array]:
        rows = np.repeat([[0], [1]], cuts.shape[1], axis=1)
        means, squares = self._moments(p, cuts)
        return self.within(counts, rows, cuts), means, squares - means**2


class MeanScore(_Linear):
    """The mean score, which has one value whatever the cuts."""

    def mean(self, p: Array) -> Array:
        return p @ self._centred

    @property
    def _centred(self) -> Array:
        return self.scores[:, None] - self.scores[0]

    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum:
        return Sum(Means.of(self._centred[..., None], counts.T[:, rows]), DIFFERENCE)

    def _moments(self, p: Array, cuts: Array) -> tuple[Array, Array]:
        return self.mean(p), p @ self._centred**2


class TailShare(_Linear):
    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum:
        above, rest = tail_sums(counts)[rows, cuts[1]], counts.cumsum(1)[rows, cuts[0]]
        return Sum(Means.binomial(above, rest), DIFFERENCE)

    def _moments(self, p: Array, cuts: Array) -> tuple[Array, Array]:
        above = tail_sums(p)[..., cuts[1]]
        return above, above


class Excess(_Linear):
    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum:
        return Sum(excess_means(counts, self.scores, rows, cuts[0]), DIFFERENCE)

    def _moments(self, p: Array, cuts: Array) -> tuple[Array, Array]:
        means = stop_loss(p, self.scores)
        # The mean square is twice the area under the curve, which is a broken line.
        strips = means * np.diff(self.scores)
        strips[..., :-1] += means[..., 1:] * np.diff(self.scores)[:-1]
        return means[..., cuts[0]], tail_sums(strips)[..., cuts[0]]


class Shortfall(_Linear):
    """Minus the mean shortfall, which is the excess on the mirrored scale."""

    def _mirrored(self, cuts: Array) -> tuple[Excess, Array]:
        return Excess(-self.scores[::-1]), len(self.scores) - 1 - cuts[::-1]

    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum:
        excess, cuts = self._mirrored(cuts)
        return replace(
            excess.within(counts[:, ::-1], rows, cuts), signs=DIFFERENCE[::-1]
        )

    def _moments(self, p: Array, cuts: Array) -> tuple[Array, Array]:
        excess, cuts = self._mirrored(cuts)
        means, squares = excess._moments(p[..., ::-1], cuts)
        return -means, squares


class Passing(Measure):
    """The share of those who reach a category that goes past it."""

    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum:
        past = tail_sums(counts)[rows, cuts[1]]
        return Sum(Means.binomial(past, counts[rows, cuts[0]]), DIFFERENCE)

    def pooled(
        self, pair: Array, cuts: Array, measures: Function
    ) -> tuple[Sum, Function]:
        """Weight the strata by the numbers who reach each category."""
        sizes = tail_sums(pair)[..., cuts[0]]
        weights = stratum_weights(sizes)

        def passing(masses: Array) -> Array:
            tails = tail_sums(masses)
            return ratio(tails[..., cuts[1]], tails[..., cuts[0]])

        def function(masses: Array) -> Array:
            return np.einsum("sm,g,bsgm->bm", weights, DIFFERENCE, passing(masses))

        p, counts = passing(pair), effective_sizes(weights, sizes)
        terms = Means.binomial(
            *(counts * np.einsum("sm,sgm->gm", weights, part) for part in (p, 1 - p))
        )
        whole = ratio(terms.variance, terms.sizes).sum(axis=0)
        kept = kept_variance(weights, sizes, p[:, 1] - p[:, 0], p * (1 - p), whole)
        return Sum(terms, DIFFERENCE, kept=kept), function


class AdjacentOdds(Measure):
    """The log odds of one category against the one before."""

    def within(self, counts: Array, rows: Array, cuts: Array) -> Sum:
        terms = Means.binomial(counts[rows, cuts[1]], counts[rows, cuts[0]])
        return Sum(terms, DIFFERENCE, link="logit")

    def pooled(
        self, pair: Array, cuts: Array, measures: Function
    ) -> tuple[Sum, Function]:
        """Take Mantel and Haenszel's (1959) odds ratio, with Sato's variance."""

        def products(masses: Array) -> tuple[Array, Array, Array, Array]:
            low, high = masses[..., cuts[0]], masses[..., cuts[1]]
            sizes = (low + high).sum(axis=-2)
            return (
                ratio(low[..., 0, :] * high[..., 1, :], sizes),
                ratio(high[..., 0, :] * low[..., 1, :], sizes),
                ratio(low[..., 0, :] + high[..., 1, :], sizes),
                ratio(np.ones(1), sizes),
            )

        def function(masses: Array) -> Array:
            agree, differ = products(shares(masses) * totals(pair))[:2]
            return np.log(agree.sum(axis=1)) - np.log(differ.sum(axis=1))

        agree, differ, diagonal, one = products(pair.astype(float))
        variance = (1 - diagonal + one) * agree + (diagonal + one) * differ
        agree, differ = agree.sum(axis=0), differ.sum(axis=0)
        scale = ratio(agree + differ, variance.sum(axis=0))
        terms = Means.binomial(agree * scale, differ * scale)
        return alone(terms, link="logit"), function
