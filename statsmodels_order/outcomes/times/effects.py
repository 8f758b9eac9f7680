"""How much longer one group lasts: the hazard ratio, and wins against losses."""

import numpy as np
from scipy import optimize

from ..._arrays import ratio, shares, tail_sums
from ..._typing import Array
from ...cones.null_distributions import StudentT
from ...curves.linearized import cautious_df, covariance
from ...curves.observations import Observations
from ...inference.intervals import wilson_limits
from ...orders.confidence_limits.pooling import stratum_weights
from ...statistics.pooled import less_one
from .greenwood import greenwood
from .logrank import score_covariance
from .risk_sets import FollowUp, RiskSets

#: A log hazard ratio beyond this is infinite.
_VAST = 30.0


def hazard_ratio(
    follow_up: FollowUp, followed: list[RiskSets], pair: Array, z: float
) -> Array:
    """Return the second group's against the first's, with its limits.

    The model is Cox's (1972), stratified, with Efron's (1977) ties; of one cause among
    several, that of Fine and Gray (1999). The limits are Wald's; where the estimate is
    0 or infinite, the other is the profile likelihood's.
    """
    strata = [risk.of_groups(pair) for risk in followed]
    events = np.hstack([risk.events for risk in strata])
    at_risk = np.hstack([risk.at_risk for risk in strata])
    tied = np.hstack([risk.records.events.sum(axis=0) for risk in strata])
    is_shared = at_risk.all(axis=0)
    events, at_risk, tied = (a.compress(is_shared, -1) for a in (events, at_risk, tied))
    if not events.any():
        return np.array([np.nan, 0, np.inf])
    # A term for each tied event; of very many, an even sample stands for them.
    total = events.sum(axis=0)
    terms = tied.clip(1, 10_000).astype(int)
    own = np.repeat(np.arange(len(terms)), terms)
    steps = np.arange(len(own)) - np.repeat(np.cumsum(terms) - terms, terms)
    gone = (steps + 0.5) / terms[own] - 0.5 / tied.clip(1)[own]
    first, second = at_risk.take(own, axis=1) - gone * events.take(own, axis=1)
    odds, seen, weights = second / first, events[1].sum(), (total / terms)[own]

    def loglik(beta: float) -> float:
        return seen * beta - weights @ np.log1p(np.exp(beta) * odds)

    if not events.any(axis=1).all():
        data, far = follow_up.data, _VAST if seen else -_VAST
        # The group without events sets the limit, by its effective size.
        without = pair[0 if seen else 1]
        weight = (
            data.totals(data.masses)[:, without].sum() / data.sizes[:, without].sum()
        )
        drop = min(z**2 * weight / 2, (loglik(far) - loglik(-far)) / 2)
        limit = optimize.brentq(lambda b: loglik(far) - loglik(b) - drop, -far, far)
        return np.exp([far * np.inf, *sorted([limit, far * np.inf])])
    weighted = weights * odds
    beta = optimize.brentq(
        lambda b: seen - weighted @ (1 / (odds + np.exp(-b))), -_VAST, _VAST
    )
    chances = odds / (odds + np.exp(-beta))
    variance = information = weights @ (chances * (1 - chances))
    if not follow_up.is_plain:
        ratios = np.zeros(follow_up.data.groups)
        ratios[pair] = 1, np.exp(beta)
        variance = score_covariance(follow_up, followed, ratios)[pair[1], pair[1]]
    return np.exp(beta + z * np.array([0, -1, 1]) * np.sqrt(variance) / information)


def _wins_in(risk: RiskSets) -> tuple[Array, Array]:
    """Return the chances that the second group wins and loses, and their slopes.

    Those are in each log(1 - hazard): groups by chances by times.
    """
    survival = np.array([risk.survival(group)[1:] for group in (0, 1)])
    ended = -np.diff(survival, axis=1, prepend=1)[::-1]
    following = np.roll(ended, -1, axis=1)
    following[:, -1:] = survival[::-1, -1:]
    # A group wins with the chance sum(S dF), where S is its own curve and F is the
    # other's distribution. In its own log(1 - h) at t, the slope is that sum from t
    # on. In the other's, summing by parts, it is minus the same with the drops of F
    # moved one event earlier.
    gains, drops = (tail_sums(a * survival) for a in (ended, following))
    slopes = np.array([[-drops[0], gains[0]], [gains[1], -drops[1]]])
    return (ended * survival).sum(axis=1)[::-1], slopes


def wins(
    follow_up: FollowUp, pair: Array, horizon: float, alpha: float, is_large: bool
) -> tuple[Array, Array]:
    """Return the win probability and the win ratio, each with its limits.

    Two records that both outlast the horizon tie. The limits are Wilson's, at the size
    that gives the variance, and with Welch's degrees of freedom. Format 3 took every
    sample as large (`is_large`), and its stored results keep those limits.
    """
    data = follow_up.data
    sizes = data.sizes[:, pair]
    weights = stratum_weights(sizes, 1.0)
    strata = [risk.until(horizon) for risk in follow_up.strata]
    parts = [_wins_in(risk.among(pair)) for risk in strata]
    won, lost = weights @ np.array([chances for chances, _ in parts])
    # Each group's part of the covariance: Greenwood's, with Bessel's correction.
    covs = np.zeros((2, 2, 2))
    for stratum, place in np.argwhere(weights[:, None] * sizes):
        risk, slopes, size = (
            strata[stratum],
            parts[stratum][1][place],
            sizes[stratum, place],
        )
        terms = greenwood(risk.hazard(pair[place]), risk.effective[pair[place]])
        terms = terms * (1 if is_large and len(weights) == 1 else size / less_one(size))
        covs[place] += weights[stratum] ** 2 * (slopes * terms) @ slopes.T
    cov = covs.sum(axis=0)
    if not follow_up.is_plain:

        def influence(sample: Observations) -> Array:
            stratum, place = sample.stratum[0], int(sample.group[0] == pair[1])
            risk, slopes = strata[stratum], parts[stratum][1][place]
            steps = risk.steps(sample.group[0])[0]
            return follow_up.influence(sample, risk, slopes[:, steps])

        loadings = np.zeros((*data.sizes.shape, 2, 2))
        loadings[:, pair] = weights[:, None, None, None] * np.eye(2)
        cov = covariance(data, influence, loadings)

    def limits(share: float, slope: Array, nobs: float) -> Array:
        each = slope @ covs @ slope
        noise = (each**2 / less_one(sizes.sum(axis=0))).sum()
        welch = float(each.sum() ** 2 / noise) if noise > 0 and not is_large else None
        dfs = list(filter(None, [welch, cautious_df(data)]))
        z = StudentT(min(dfs, default=None)).critical(alpha / 2)
        variance = np.array(slope @ cov @ slope)
        return np.append(
            share, wilson_limits(np.array(share), variance, np.array(nobs), z)
        )

    size = sizes.sum(axis=0).min()
    win = limits((1 + won - lost) / 2, np.array([0.5, -0.5]), size)
    slope = ratio(np.array([lost, -won]), np.array(won + lost) ** 2)
    decided = limits(
        shares(np.array([won, lost]), np.nan)[0], slope, size * (won + lost)
    )
    with np.errstate(divide="ignore"):
        return win, decided / (1 - decided)
