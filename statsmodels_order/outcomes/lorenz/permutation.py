"""Permutation tests of Lorenz curves, for independent records.

A small sample looks more equal than it is, which the normal approximation misses. So
each group is divided by its mean, the records of a stratum are shared out at random,
and the curves are computed afresh.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ..._checks import entropy, warn_if_slow
from ..._lazy import cached_property
from ..._running import progress_bar
from ..._typing import Array
from ...cones.directed import DirectedSums
from ...curves.analysis import CurveAnalysis
from ...curves.estimator import Estimator
from ...inference.hypothesis_test import SecondaryTest
from ...inference.options import FitOptions
from ...nulls.monte_carlo import estimate
from ...nulls.ranking import PValue
from ...statistics.scored import group_scores
from .estimator import MOST_LEAN, Lorenz

#: A group with fewer records needs permutations, however even the groups are.
_LARGE = 500
#: "auto" permutes up to so many records. It stops once so many draws were as extreme
#: (Besag and Clifford, 1991), or once it has drawn so many records or samples.
_MOST_RECORDS, _ENOUGH_EXTREME, _MOST_WORK, _MOST_DRAWS = 100_000, 100, 3e7, 9999
_BATCH, _SECONDS_A_RECORD = 1_000_000, 3e-8

#: Gives a statistic of each of some draws of all the curves.
OfCurves = Callable[[Array], Array]


def _curves(amounts: Array, cuts: Array) -> Array:
    """Return the Lorenz curve of each row of sorted amounts, without weights."""
    held = np.cumsum(amounts, axis=1)
    whole, part = np.divmod(cuts * amounts.shape[1], 1)
    places = whole.astype(int)
    totals = np.where(held[:, -1:] > 0, held[:, -1:], np.inf)
    return (held[:, places] - (1 - part) * amounts[:, places]) / totals


class PermutedLorenz(CurveAnalysis, of=Lorenz):
    estimator: Lorenz
    space_name = "ways to share out the amounts, each over its group's mean"

    @classmethod
    def check(cls, kind: type[Estimator], options: FitOptions) -> None:
        if options.tiebreak or options.method == "exact":
            asked = "tiebreak=True" if options.tiebreak else "method='exact'"
            raise ValueError(
                "{} is not valid {}: {}. Use method='monte_carlo'.".format(
                    asked, *kind.why_no_permutation
                )
            )

    @cached_property
    def _is_large(self) -> bool:
        sizes = self.data.counts
        is_even = abs(self.estimator.lean).max(initial=0) <= MOST_LEAN
        return bool(is_even and sizes[sizes > 0].min() >= _LARGE)

    @property
    def _permutes(self) -> bool:
        """Whether "auto" does."""
        return not self._is_large and self.data.counts.sum() <= _MOST_RECORDS

    def _draws(self, cuts: Array, count: int, rng: np.random.Generator) -> Array:
        """Return draws by strata by groups by cuts."""
        sizes = self.data.counts.astype(int)
        curves = np.zeros((count, *sizes.shape, len(cuts)))
        for stratum, own in enumerate(sizes):
            pooled = self.estimator.pooled(stratum)
            amounts = np.repeat(pooled.outcome, pooled.copies.astype(int))
            labels = np.repeat(np.arange(len(own), dtype=np.int8), own)
            labels = rng.permuted(np.tile(labels, (count, 1)), axis=1)
            for group in np.flatnonzero(own):
                drawn = np.broadcast_to(amounts, labels.shape)[labels == group]
                curves[:, stratum, group] = _curves(drawn.reshape(count, -1), cuts)
        return curves

    def _statistic(self, name: str) -> tuple[Array, OfCurves]:
        """Return the cuts, and a test's statistic with its covariance held fixed."""
        estimator, cuts = self.estimator, self.estimator.cuts
        weights = estimator.weights(estimator.compared(estimator.pairs))
        if name == "against":
            own, cuts = estimator.with_tails, estimator.cuts_with_tails
            errors = np.sqrt(np.diag(own.null_cov))
            used = own.contact_set(self.data.counts.sum()) & (errors > 0)
            return cuts, lambda a: (-_sums(a, weights)[:, used] / errors[used]).max(
                axis=1, initial=0
            )
        if name == "linear":
            sizes, doses = self.data.sizes, group_scores(self.order, self.data.groups)
            weights = sizes * (doses - (sizes @ doses / sizes.sum(axis=1))[:, None])
            return cuts, lambda a: _sums(a, weights[..., None]).sum(axis=1)
        if name == "trend":
            weights = self.trend_weights
        sums = DirectedSums(estimator.curves.contrasts(weights).null_cov)
        if name == "omnibus":
            return cuts, lambda a: np.square(_sums(a, weights) @ sums.whitening).sum(
                axis=1
            )
        return cuts, lambda a: sums.of_coordinates(_sums(a, weights) @ sums.whitening)

    def _permuted(
        self, name: str, options: FitOptions, work: float = _MOST_WORK
    ) -> PValue:
        (cuts, statistic), nobs = self._statistic(name), self.data.counts.sum()
        observed = statistic(self.estimator.curves_at(cuts).values[None])[0]
        slack, named = 1e-9 * abs(observed), options.named_resamples
        draws = named or int(np.clip(work / nobs, 299, _MOST_DRAWS))
        is_named = named is not None
        warn_if_slow(
            draws * nobs * _SECONDS_A_RECORD,
            f"Drawing {draws:,} permutations of these records",
            "Lower n_resamples, or pass progress=True to watch.",
        )
        is_auto = options.rng is None and options.method == "auto"
        rng = np.random.default_rng(entropy(0 if is_auto else options.rng))
        sums, batch = np.zeros(3, np.int64), int(np.clip(_BATCH / nobs, 1, 250))
        with progress_bar(options.progress, draws, "permutations") as advance:
            while sums[2] < draws and (is_named or sums[0] < _ENOUGH_EXTREME):
                count = min(batch, draws - sums[2])
                drawn = statistic(self._draws(cuts, count, rng))
                marks = drawn >= observed - slack, drawn > observed + slack
                sums += np.array([*map(np.count_nonzero, marks), count])
                advance(count)
        return estimate(sums)

    def pvalue(self, options: FitOptions) -> PValue:
        is_permuted = options.method == "monte_carlo" or (
            options.method == "auto" and self._permutes
        )
        if not (is_permuted and len(self.estimator.contrasts.value)):
            return super().pvalue(options)
        return self._permuted(self.statistic_name, options)

    def _new_secondary(self, name: str) -> SecondaryTest | None:
        test = self.tests.get(name)
        if test is None or not self._permutes or not test.statistic:
            return super()._new_secondary(name)
        return test.finished(self._permuted(name, FitOptions(), _MOST_WORK / 10))

    def remarks(self, pvalue: PValue) -> Iterator[str]:
        if pvalue.method != "asymptotic":
            yield "Permuting takes the groups to differ only in scale under H0."


def _sums(curves: Array, weights: Array) -> Array:
    return np.einsum("sgp,nsgm->npm", weights, curves).reshape(len(curves), -1)
