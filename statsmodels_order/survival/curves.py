"""Functions of Kaplan-Meier curves at some cuts, with Greenwood's covariance."""

from collections.abc import Iterator

import numpy as np

from .._arrays import ratio
from .._typing import Array
from ..orders.cuts import default_count, quantiles
from .times import RiskSets, Times

#: By default the horizon has so many at risk, and the cuts lie so many events apart.
_AT_RISK, _EVENTS_APART, _MOST_CUTS = 10, 15, 10
#: A variance that rests on so few events is taken half from the pooled hazard.
_FEW = 5


def last_followed(times: Times) -> Array:
    """Return the time up to which each group's curve is known: for ever, once 0."""
    ends = np.zeros(times.groups)
    np.maximum.at(ends, times.group, times.time)
    is_open = (times.time == ends[times.group]) & ~times.event
    return np.where(
        np.bincount(times.group[is_open], minlength=len(ends)), ends, np.inf
    )


def chosen_horizon(times: Times) -> float:
    if times.horizon is not None:
        return times.horizon
    if isinstance(times.cuts, tuple) and times.event.all():
        return max(float(times.time.max()), times.cuts[-1])
    exits = np.unique(times.time)
    fewest = times.at_risk(exits).min(axis=0)
    horizon = exits[fewest >= min(_AT_RISK, np.ceil(fewest.max() / 2))][-1]
    if horizon <= times.whole.times[0]:  # Nothing has happened by then.
        horizon = min(last_followed(times).min(), exits[-1])
    return float(max(horizon, times.cuts[-1] if isinstance(times.cuts, tuple) else 0))


def chosen_cuts(times: Times, order: str, horizon: float, pairs: int) -> Array:
    """Return the times that name the contrasts; icx starts at 0, icv ends last."""
    if isinstance(times.cuts, tuple):
        cuts = np.array(times.cuts)
    else:
        risk = times.whole.until(horizon)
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


def functions(
    order: str, times: Array, hazard: Array, cuts: Array, horizon: float
) -> tuple[Array, Array]:
    """Return a curve's functions at the cuts, and their slopes in log(1 - hazard)."""
    ends, steps = np.searchsorted(times, cuts, "right"), np.arange(len(times))
    survival = np.append(1.0, np.cumprod(1 - hazard))
    is_before = steps < ends[:, None]
    if order == "stochastic":
        return survival[ends], survival[ends, None] * is_before
    if order == "hazard_rate":
        is_inside = is_before & (steps >= np.append(0, ends[:-1])[:, None])
        values = np.array([np.prod(1 - hazard[inside]) for inside in is_inside])
        return values, values[:, None] * is_inside
    starts = np.append(0.0, times)
    areas = np.append(0.0, np.cumsum(survival[:-1] * np.diff(starts)))
    up_to = areas[ends] + survival[ends] * (cuts - starts[ends])
    if order == "icv":
        return up_to, (up_to[:, None] - areas[1:]) * is_before
    whole = areas[-1] + survival[-1] * (horizon - starts[-1])
    return whole - up_to, whole - np.maximum(up_to[:, None], areas[1:])


def greenwood(hazard: Array, at_risk: Array) -> Array:
    """Return the variance of each log(1 - hazard) (Greenwood, 1926)."""
    return ratio(hazard, (1 - hazard) * at_risk)


class Curves:
    """An order's functions of every curve: strata by groups by cuts.

    `null_cov` takes the pooled hazard, with each group's own numbers at risk. `own` is
    the variance by each group's own hazard, and `variances` that raised toward the
    null's where it rests on few events.
    """

    def __init__(self, times: Times, order: str, cuts: Array, horizon: float) -> None:
        rows = [
            row
            for risk in times.strata
            for row in _of_stratum(risk.until(horizon), order, cuts, horizon)
        ]
        self.values, self.null_values, self.own, self.null_cov, few = (
            np.array(part).reshape(*times.sizes.shape, *part[0].shape)
            for part in zip(*rows, strict=True)
        )
        self.null_variances = np.diagonal(self.null_cov, axis1=2, axis2=3)
        shortfall = (self.null_variances - self.own).clip(0)
        self.variances = self.own + shortfall * _FEW / (_FEW + few)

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
    risk: RiskSets, order: str, cuts: Array, horizon: float
) -> Iterator[tuple[Array, ...]]:
    pooled = risk.pooled_hazard
    null, slopes = functions(order, risk.times, pooled, cuts, horizon)
    ends = np.searchsorted(
        risk.times, cuts if order != "icx" else 0 * cuts + horizon, "right"
    )
    for group, at_risk in enumerate(risk.at_risk):
        hazard = risk.hazard(group)
        values, own = functions(order, risk.times, hazard, cuts, horizon)
        events = np.append(0, risk.events[group].cumsum())[ends]
        if order == "hazard_rate":
            events = np.diff(events, prepend=0)
        left = np.append(np.inf, at_risk - risk.events[group])[ends]
        yield (
            values,
            null,
            np.square(own, out=own) @ greenwood(hazard, at_risk),
            (slopes * greenwood(pooled, at_risk)) @ slopes.T,
            np.minimum(events, left),
        )
