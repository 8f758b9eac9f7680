"""How much longer one group lasts: the hazard ratio, and wins against losses."""

import numpy as np
from scipy import optimize, special

from ..._arrays import ratio, shares, tail_sums
from ..._typing import Array
from ...inference.intervals import wilson_limits
from ...orders.confidence_limits.pooling import stratum_weights
from ...statistics.pooled import less_one
from .greenwood import greenwood
from .risk_sets import FollowUp, RiskSets

#: A log hazard ratio beyond this is infinite.
_VAST = 30.0


def hazard_ratio(strata: list[RiskSets], pair: Array, z: float) -> Array:
    """Return the second group's against the first's, with its limits.

    The model is Cox's (1972), stratified, with Efron's (1977) ties. The limits are
    Wald's; where the estimate is 0 or infinite, the other is the profile likelihood's.
    """
    strata = [risk.of_groups(pair) for risk in strata]
    events = np.hstack([risk.events for risk in strata])
    at_risk = np.hstack([risk.at_risk for risk in strata])
    is_shared = at_risk.all(axis=0)
    events, at_risk = events[:, is_shared], at_risk[:, is_shared]
    if not events.any():
        return np.array([np.nan, 0, np.inf])
    # A term for each tied event; of very many, an even sample stands for them.
    total = events.sum(axis=0)
    terms = np.minimum(total, 10_000).astype(int)
    own = np.repeat(np.arange(len(terms)), terms)
    steps = np.arange(len(own)) - np.repeat(np.cumsum(terms) - terms, terms)
    copies = (total / terms)[own]
    gone = (steps * copies + (copies - 1) / 2) / total[own]
    first, second = at_risk[:, own] - gone * events[:, own]
    odds, seen = np.log(second / first), events[1].sum()

    def loglik(beta: float) -> float:
        return seen * beta - copies @ np.logaddexp(0, beta + odds)

    if seen in (0, total.sum()):
        far = _VAST if seen else -_VAST
        limit = optimize.brentq(
            lambda b: 2 * (loglik(far) - loglik(b)) - z**2, -far, far
        )
        return np.exp([far * np.inf, *sorted([limit, far * np.inf])])
    beta = optimize.brentq(
        lambda b: seen - copies @ special.expit(b + odds), -_VAST, _VAST
    )
    chances = special.expit(beta + odds)
    return np.exp(
        beta + z * np.array([0, -1, 1]) / np.sqrt(copies @ (chances * (1 - chances)))
    )


def wins(
    follow_up: FollowUp, pair: Array, horizon: float, z: float
) -> tuple[Array, Array]:
    """Return the win probability and the win ratio, each with its limits.

    Two records that both outlast the horizon tie. The limits are Wilson's, at the size
    that gives Greenwood's variance.
    """
    sizes = follow_up.data.counts
    weights, parts = stratum_weights(sizes[:, pair], 1.0), []
    # Within strata, which may be small, a variance takes Bessel's correction.
    corrections = (sizes / less_one(sizes))[:, pair] ** (len(weights) > 1)
    for weight, correction, stratum in zip(
        weights, corrections, follow_up.strata, strict=True
    ):
        risk = stratum.until(horizon).of_groups(pair)
        hazards = np.array([risk.hazard(0), risk.hazard(1)])
        survival = np.cumprod(1 - hazards, axis=1)
        ended = -np.diff(survival, axis=1, prepend=1)[::-1]
        following = np.roll(ended, -1, axis=1)
        following[:, -1:] = survival[::-1, -1:]
        # A group wins with the chance sum(S dF), where S is its own curve and F is the
        # other's distribution. In its own log(1 - h) at t, the slope is that sum from t
        # on. In the other's, summing by parts, it is minus the same with the drops of F
        # moved one event earlier.
        gains, drops = (tail_sums(a * survival) for a in (ended, following))
        slopes = np.array([[-drops[0], gains[1]], [gains[0], -drops[1]]]).reshape(2, -1)
        variances = (greenwood(hazards, risk.at_risk) * correction[:, None]).ravel()
        chances = (ended * survival).sum(axis=1)[::-1]
        parts.append((weight * chances, weight**2 * (slopes * variances) @ slopes.T))
    (won, lost), cov = (np.sum(part, axis=0) for part in zip(*parts, strict=True))
    size = sizes[:, pair].sum(axis=0).min()
    slope = np.array([0.5, -0.5])
    win = _wilson((1 + won - lost) / 2, slope @ cov @ slope, size, z)
    slope = ratio(np.array([lost, -won]), np.array(won + lost) ** 2)
    share = shares(np.array([won, lost]), np.nan)[0]
    decided = _wilson(share, slope @ cov @ slope, size * (won + lost), z)
    with np.errstate(divide="ignore"):
        return win, decided / (1 - decided)


def _wilson(share: float, variance: float, size: float, z: float) -> Array:
    limits = wilson_limits(np.array(share), np.array(variance), np.array(size), z)
    return np.append(share, limits)
