"""Functions of Kaplan-Meier curves at some cuts, with Greenwood's covariance."""

from collections.abc import Iterator

import numpy as np

from .._arrays import ratio, tail_sums
from .._lazy import cached_property
from .._typing import Array
from ..orders.cuts import default_count, quantiles
from ..statistics.pooled import less_one
from .times import RiskSets, Times

#: By default the horizon has so many at risk, and the cuts lie so many events apart.
_AT_RISK, _EVENTS_APART, _MOST_CUTS = 10, 15, 10
#: A variance that rests on so few events is taken half from the pooled hazard.
_FEW = 5


def last_followed(times: Times, by_stratum: bool = False) -> Array:
    """Return the time up to which each group's curve is known: for ever, once 0."""
    curve = times.group + by_stratum * times.groups * times.layers
    ends = np.zeros(times.sizes.size if by_stratum else times.groups)
    np.maximum.at(ends, curve, times.time)
    is_open = (times.time == ends[curve]) & ~times.event
    return np.where(np.bincount(curve[is_open], minlength=len(ends)), ends, np.inf)


def chosen_horizon(times: Times) -> float:
    if times.horizon is not None:
        return times.horizon
    if isinstance(times.cuts, tuple) and times.event.all():
        return max(float(times.time.max()), times.cuts[-1])
    exits = np.unique(times.time)
    fewest = times.at_risk(exits).min(axis=0)
    horizon = exits[fewest >= min(_AT_RISK, np.ceil(fewest.max() / 2))][-1]
    if horizon <= times.whole.times.min(initial=np.inf):  # No event by then.
        horizon = min(last_followed(times).min(), exits[-1])
    return float(max(horizon, times.cuts[-1] if isinstance(times.cuts, tuple) else 0))


def chosen_cuts(times: Times, order: str, horizon: float, pairs: int) -> Array:
    """Return the times that name the contrasts; icx starts at 0, icv ends last."""
    if isinstance(times.cuts, tuple):
        cuts = np.array(times.cuts)
    elif not len((risk := times.whole.until(horizon)).times):
        cuts = np.array([horizon])
    else:
        events = risk.events.sum(axis=0)
        most = min(_MOST_CUTS, default_count(pairs))
        count = times.cuts or int(np.clip(events.sum() // _EVENTS_APART, 1, most))
        cuts = quantiles(risk.times, events, np.arange(1, count) / count)
        # An area up to the first event is the same in every group.
        is_useful = (
            cuts > risk.times[0] if order in ("icx", "icv") else cuts < risk.times[-1]
        )
        cuts = np.union1d(cuts[is_useful], [horizon])
    if order == "icx":
        return np.union1d([0.0], cuts[cuts < horizon])
    return np.union1d(cuts, [horizon]) if order == "icv" else cuts


class Curve:
    """A Kaplan-Meier curve, and an order's functions of it at some sorted cuts."""

    def __init__(
        self, order: str, times: Array, hazard: Array, cuts: Array, horizon: float
    ) -> None:
        self._order, self._hazard = order, hazard
        self._ends = ends = np.searchsorted(times, cuts, "right")
        survival, starts = np.append(1.0, np.cumprod(1 - hazard)), np.append(0.0, times)
        # The areas from each event to the next, and from the last before each cut.
        self._widths = survival * np.diff(starts, append=horizon)
        self._rests = survival[ends] * (cuts - starts[ends])
        self._areas = np.append(0.0, np.cumsum(self._widths))
        self._up_to = self._areas[ends] + self._rests
        if order == "hazard_rate":
            self.values = np.array([a.prod() for a in np.split(1 - hazard, ends)[:-1]])
        else:
            areas = self._up_to if order == "icv" else self._areas[-1] - self._up_to
            self.values = survival[ends] if order == "stochastic" else areas

    def slopes(self) -> Array:
        """Return those of the `values` in each log(1 - hazard): cuts by events."""
        steps, areas = np.arange(len(self._hazard)), self._areas[1:-1]
        is_before = steps < self._ends[:, None]
        if self._order == "icx":
            return self._areas[-1] - np.maximum(self._up_to[:, None], areas)
        if self._order == "icv":
            return (self._up_to[:, None] - areas) * is_before
        if self._order == "hazard_rate":
            is_before &= steps >= np.append(0, self._ends[:-1])[:, None]
        return self.values[:, None] * is_before

    def variances(self, terms: Array) -> Array:
        """Return ``slopes() ** 2 @ terms`` by running sums, for any number of cuts."""
        ends, widths, rests = self._ends, self._widths, self._rests
        before = np.append(0.0, np.cumsum(terms))
        if self._order == "icv":
            first = np.append(0.0, np.cumsum(widths * before))[:-1]
            second = np.append(0.0, np.cumsum(widths * (2 * first + widths * before)))
            return second[ends] + rests * (2 * first[ends] + rests * before[ends])
        if self._order == "icx":
            after = tail_sums(np.append(tail_sums(widths)[1:] ** 2 * terms, 0))
            return self.values**2 * before[ends] + after[ends]
        if self._order == "hazard_rate":
            return self.values**2 * np.diff(before[ends], prepend=0)
        return self.values**2 * before[ends]


def greenwood(hazard: Array, at_risk: Array) -> Array:
    """Return the variance of each log(1 - hazard) (Greenwood, 1926)."""
    return ratio(hazard, (1 - hazard) * at_risk)


def null_terms(risk: RiskSets, has_strata: bool) -> Iterator[Array]:
    """Return Greenwood's terms for each group, by the pooled hazard.

    Strata may be as small as pairs, so they take the hypergeometric N / (N - 1).
    """
    nobs = risk.at_risk.sum(axis=0)
    factor = nobs / less_one(nobs) if has_strata else 1.0
    return (factor * greenwood(risk.pooled_hazard, own) for own in risk.at_risk)


class Curves:
    """An order's functions of every curve: strata by groups by cuts.

    `null_variances` take the pooled hazard, with each group's own numbers at risk.
    `own` is the variance by each group's own hazard, and `variances` that raised toward
    the null's where it rests on few events.
    """

    def __init__(self, times: Times, order: str, cuts: Array, horizon: float) -> None:
        self._strata = [risk.until(horizon) for risk in times.strata]
        self._has_strata = len(self._strata) > 1
        self._pooled = [
            Curve(order, risk.times, risk.pooled_hazard, cuts, horizon)
            for risk in self._strata
        ]
        rows = [
            row
            for risk, pooled in zip(self._strata, self._pooled, strict=True)
            for row in _of_stratum(risk, pooled, self._has_strata, order, cuts, horizon)
        ]
        self.values, self.null_values, self.own, self.null_variances, few = (
            np.array(part).reshape(*times.sizes.shape, -1)
            for part in zip(*rows, strict=True)
        )
        shortfall = (self.null_variances - self.own).clip(0)
        self.variances = self.own + shortfall * _FEW / (_FEW + few)

    @cached_property
    def null_cov(self) -> Array:
        parts = zip(self._strata, map(Curve.slopes, self._pooled), strict=True)
        return np.array(
            [
                [(a * own) @ a.T for own in null_terms(risk, self._has_strata)]
                for risk, a in parts
            ]
        )

    def sums(self, weights: Array) -> Array:
        """Return weighted sums over strata and groups, for each weight and cut."""
        return np.einsum("sgp,sgm->pm", weights, self.values).ravel()

    def cov(self, weights: Array) -> Array:
        """Return the null covariance of `sums`."""
        cov = np.einsum(
            "sgp,sgq,sgmn->pmqn", weights, weights, self.null_cov, optimize=True
        )
        return cov.reshape(cov.shape[0] * cov.shape[1], -1)


def errors(weights: Array, variances: Array) -> Array:
    """Return the standard errors of `Curves.sums`, by some of its variances."""
    return np.sqrt(np.einsum("sgp,sgm->pm", weights**2, variances).ravel())


def _of_stratum(
    risk: RiskSets,
    pooled: Curve,
    has_strata: bool,
    order: str,
    cuts: Array,
    horizon: float,
) -> Iterator[tuple[Array, ...]]:
    ends = np.searchsorted(
        risk.times, cuts if order != "icx" else 0 * cuts + horizon, "right"
    )
    for group, terms in enumerate(null_terms(risk, has_strata)):
        hazard, at_risk = risk.hazard(group), risk.at_risk[group]
        curve = Curve(order, risk.times, hazard, cuts, horizon)
        events = np.append(0, risk.events[group].cumsum())[ends]
        if order == "hazard_rate":
            events = np.diff(events, prepend=0)
        left = np.append(np.inf, at_risk - risk.events[group])[ends]
        yield (
            curve.values,
            pooled.values,
            curve.variances(greenwood(hazard, at_risk)),
            pooled.variances(terms),
            np.minimum(events, left),
        )
