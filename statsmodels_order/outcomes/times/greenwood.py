"""Kaplan-Meier curves of independent, unweighted records: Greenwood's covariance.

Unlike influence values, it can take the hazard that the groups share under the null.
For any other records it is the working model, at their effective numbers.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ..._arrays import ratio
from ..._lazy import cached_property
from ..._typing import Array
from ...curves.curves import Curves
from ...curves.linearized import LinearizedCurves
from ...curves.observations import Observations, OfSample
from ...curves.working import WorkingCovariance
from ...inference.contrasts import Contrasts
from ...inference.skewness import Cumulants
from ...statistics.pooled import less_one
from .functions import SurvivalFunctions, spans
from .risk_sets import FollowUp, RiskSets

#: A variance that rests on so few events is taken half from the pooled hazard.
_FEW = 5
#: With no event among n, Wilson's 95% limit is about two errors of this over n.
_UNSEEN = 2.0


def greenwood(hazard: Array, at_risk: Array) -> Array:
    """Return the variance of each log(1 - hazard) (Greenwood, 1926)."""
    return ratio(hazard, (1 - hazard) * at_risk)


def _pooled(weights: Array, variances: Array) -> Array:
    """Return the standard errors of weighted sums of independent curves."""
    return np.sqrt(np.einsum("sgp,sgm->pm", weights**2, variances).ravel())


def _summed(weights: Array, covs: Array) -> Array:
    """Return their covariance, given each curve's: strata by groups by cuts by cuts."""
    cov = np.einsum("sgp,sgq,sgmn->pmqn", weights, weights, covs, optimize=True)
    return cov.reshape(2 * [weights.shape[2] * covs.shape[2]])


class GreenwoodCurves(Curves):
    """An order's functions of every group's curve, in every stratum."""

    def __init__(
        self, follow_up: FollowUp, order: str, cuts: Array, horizon: float
    ) -> None:
        self._order, self._cuts, self._horizon = order, cuts, horizon
        self._data, self._counts = follow_up.data, follow_up.data.sizes
        self._strata = [risk.until(horizon) for risk in follow_up.strata]
        self._shared = [self._functions(a.times, a.pooled_hazard) for a in self._strata]
        rows = [row for s in range(len(self._strata)) for row in self._of_stratum(s)]
        self.values, self._own, self._null, self._support = (
            np.array(part).reshape(*self._counts.shape, -1)
            for part in zip(*rows, strict=True)
        )

    def _functions(self, times: Array, hazard: Array) -> SurvivalFunctions:
        at = self._cuts, self._horizon
        return SurvivalFunctions(self._order, times, hazard, *at)

    def _own_functions(
        self, risk: RiskSets, group: int
    ) -> tuple[SurvivalFunctions, Array]:
        """Return those of a group's own curve, with Greenwood's terms."""
        steps, hazard = risk.steps(group)
        terms = greenwood(hazard, risk.effective[group][steps])
        return self._functions(risk.times[steps], hazard), terms

    def _null_terms(self, stratum: int, group: int) -> Array:
        """Return Greenwood's terms by the pooled hazard and the groups' own numbers.

        Strata may be as small as pairs, so they take the hypergeometric N / (N - 1).
        """
        risk = self._strata[stratum]
        terms = greenwood(risk.pooled_hazard, risk.effective[group])
        if len(self._strata) == 1:
            return terms
        nobs = risk.total_effective
        return nobs / less_one(nobs) * terms

    def _of_stratum(self, stratum: int) -> Iterator[tuple[Array, ...]]:
        """Yield each group's values, own variance, null variance and support.

        The support is the fewer of its events and its survivors, behind each value.
        """
        risk, order = self._strata[stratum], self._order
        reach = (
            np.full(len(self._cuts), self._horizon) if order == "icx" else self._cuts
        )
        ends = np.searchsorted(risk.times, reach, "right")
        for group, at_risk in enumerate(risk.effective):
            hazard, (own, terms) = risk.hazard(group), self._own_functions(risk, group)
            events = np.append(0, np.cumsum(hazard * at_risk))[ends]
            if order == "hazard_rate":
                events = np.diff(events, prepend=0)
            survivors = np.append(np.inf, (1 - hazard) * at_risk)[ends]
            yield (
                own.values,
                own.variances(terms),
                self._shared[stratum].variances(self._null_terms(stratum, group)),
                np.minimum(events, survivors),
            )

    @property
    def null_values(self) -> Array:
        shared = np.array([functions.values for functions in self._shared])
        return np.broadcast_to(shared[:, None], self.values.shape)

    @property
    def variances(self) -> Array:
        return self._own

    def root(self, stratum: int, group: int) -> Array:
        return self._shared[stratum].slopes() * np.sqrt(
            self._null_terms(stratum, group)
        )

    @cached_property
    def _null_covs(self) -> Array:
        """Strata by groups by cuts by cuts."""
        return np.array(
            [
                [
                    shared.covariance(self._null_terms(stratum, group))
                    for group in range(self._counts.shape[1])
                ]
                for stratum, shared in enumerate(self._shared)
            ]
        )

    @property
    def spans(self) -> Array:
        return spans(self._order, self._cuts, self._horizon)

    def _cumulants(self, weights: Array, mix: Array) -> Cumulants:
        """Return those of z = U / sqrt(V), where U is a mix of the contrasts.

        To first order U adds up c (d - n h) over the groups and the event times, with
        n at risk, d events and the pooled hazard h. A term has the variance
        v = c**2 n h (1 - h), and the third moment v c (1 - 2 h); call their sum J.

        Those still at risk have each added -C to U so far, where C is the sum of c h
        since their entry. So U and n have the covariance -n C. Let B be the sum of
        v C. The later terms' variance rises with n, which gives U the third moment
        J - 3 B. The estimate V falls with n, so its covariance with U is B; and a
        ratio to its root takes a further 3 B from the third moment and B / 2 from the
        mean (Hall, 1992).
        """
        variance = jumps = drift = 0.0
        mix = mix.reshape(weights.shape[2], -1)
        for stratum, risk in enumerate(self._strata):
            hazard, shared = risk.pooled_hazard, self._shared[stratum]
            for group in np.flatnonzero(weights[stratum].any(axis=1)).tolist():
                at_risk = risk.at_risk[group]
                slope = shared.slopes(weights[stratum, group] @ mix)
                c = -ratio(slope, at_risk * (1 - hazard))
                v = c**2 * at_risk * hazard * (1 - hazard)
                so_far = np.append(0, np.cumsum(c * hazard))
                at_entry = self._mean_at_entry(stratum, group, so_far)
                variance += v.sum()
                jumps += v @ (c * (1 - 2 * hazard))
                drift += v @ (so_far[:-1] - at_entry)
        scale = variance**-1.5 if variance else 0.0
        return Cumulants(-drift / 2 * scale, (jumps - 6 * drift) * scale)

    def _mean_at_entry(self, stratum: int, group: int, values: Array) -> Array | float:
        """Average a step function at the entries of those at risk at each event."""
        data, risk = self._data, self._strata[stratum]
        if data.entry is None:
            return 0.0
        rows = data.rows_of(stratum, group)
        entries, exits = (
            np.searchsorted(risk.times, a[rows], "right")
            for a in (data.entry, data.outcome)
        )
        own, size = values[entries] * data.copies[rows], len(values)
        changes = np.bincount(entries, own, size) - np.bincount(exits, own, size)
        return ratio(np.cumsum(changes)[:-1], risk.at_risk[group])

    def _errors(self, weights: Array) -> Array:
        """Raise a variance toward the null's, where it rests on few events."""
        shortfall = (self._null - self._own).clip(0)
        errors = _pooled(weights, self._own + shortfall * _FEW / (_FEW + self._support))
        # Where no record shows a variance, allow for the events that were not seen.
        unseen = ratio(_UNSEEN * self.spans, self._counts[..., None])
        return np.where(errors > 0, errors, _pooled(weights, unseen**2))

    @cached_property
    def _own_covs(self) -> Array:
        covs = np.zeros_like(self._null_covs)
        for stratum, group in np.argwhere(self._counts):
            own, terms = self._own_functions(self._strata[stratum], group)
            covs[stratum, group] = own.covariance(terms)
        return covs

    def working(self, weights: Array) -> WorkingCovariance:
        return WorkingCovariance(
            lambda: _summed(weights, self._own_covs),
            lambda: _summed(weights, self._null_covs),
            self._errors(weights) ** 2 - _pooled(weights, self._own) ** 2,
        )

    def contrasts(self, weights: Array) -> Contrasts:
        larger = np.maximum(_pooled(weights, self._own), _pooled(weights, self._null))
        return Contrasts(
            self.sums(weights),
            self._errors(weights),
            self.working(weights).find_null,
            test_errors=larger,
            cumulants_of=partial(self._cumulants, weights),
            bounds=self.bounds(weights),
        )


class InfluenceCurves(LinearizedCurves):
    """The same curves, of records for which Greenwood's is only a working model."""

    def __init__(
        self,
        data: Observations,
        values: OfSample,
        influence: OfSample,
        model: Callable[[], GreenwoodCurves],
    ) -> None:
        super().__init__(data, values, influence)
        self._model = model

    @cached_property
    def _greenwood(self) -> GreenwoodCurves:
        return self._model()

    @cached_property
    def null_values(self) -> Array:
        return self._greenwood.null_values

    @property
    def spans(self) -> Array:
        return self._greenwood.spans

    def root(self, stratum: int, group: int) -> Array:
        return self._greenwood.root(stratum, group)

    def working(self, weights: Array, cov: Array) -> WorkingCovariance:
        return self._greenwood.working(weights)
