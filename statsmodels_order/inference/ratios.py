"""The win ratio (Pocock et al., 2012) and the proportional odds ratio, as logs.

A win ratio is treated as the odds of a binomial share, whose size gives it the right
variance. So its limits stay sound where it is 0 or infinite.
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy import optimize, sparse, special
from scipy.sparse.linalg import spsolve

from .._arrays import ratio, shares, tail_sums, totals
from .._checks import warn
from .._typing import Array
from ..orders.confidence_limits.estimates import (
    Estimates,
    Function,
    LinearFunction,
    Sum,
    alone,
)
from ..orders.confidence_limits.means import Means
from ..orders.confidence_limits.pooling import (
    effective_sizes,
    over_pairs,
    stratum_weights,
)

#: With fewer observations a stratum, its own shift biases the odds ratio by over 10%.
_LEAST_IN_A_STRATUM = 15
#: The odds are far from proportional where the sandwich's variance is over so many
#: times the model's.
_MISFIT = 1.25
#: Beyond so many standard errors, or this log of the odds ratio, no limit is sought.
_FURTHEST_Z, _FURTHEST_SHIFT = 6, 12


def _odds(wins: float, losses: float, variance: float, fallback: float) -> Sum:
    """Take the variance of the log; without one, count `fallback` trials."""
    share = shares(np.array([wins, losses]))
    size = 1 / (variance * share.prod()) if variance * share.prod() > 0 else fallback
    return alone(Means.binomial(size * share[:1], size * share[1:]), link="logit")


def _linear(slopes: Array) -> Function:
    def function(masses: Array) -> Array:
        return (shares(masses) * slopes).reshape(len(masses), -1).sum(1)[:, None]

    return LinearFunction.of(function, slopes)


def sample_win_ratio(counts: Array, wins: Array, losses: Array) -> Estimates:
    """Take each category's chance to win, and to lose."""
    p, size = shares(counts), counts.sum()
    won, lost = p @ wins, p @ losses
    slopes = ratio(wins, won) - ratio(losses, lost)
    variance = p @ slopes**2 / size if won * lost > 0 else 0.0
    part = _odds(float(won), float(lost), variance, size * (won + lost))
    return Estimates(_linear(slopes), counts, [part])


def win_ratios(table: Array, pairs: Array) -> Estimates:
    return over_pairs(table, pairs, _win_ratio)


def _win_ratio(pair: Array) -> tuple[Sum, Function]:
    p, sizes = shares(pair), pair.sum(axis=2)
    weights = stratum_weights(sizes, 1.0)
    below, above = (p.cumsum(axis=2) - p).clip(0), (tail_sums(p) - p).clip(0)
    wins = np.stack([above[:, 1], below[:, 0]], axis=1)
    losses = np.stack([below[:, 1], above[:, 0]], axis=1)
    won, lost = (weights @ (p * each)[:, 0].sum(axis=1) for each in (wins, losses))
    slopes = ratio(wins, won) - ratio(losses, lost)
    means = totals(p * slopes)
    within = ratio(totals(p * (slopes - means) ** 2)[..., 0], sizes - 1).sum(axis=1)
    # A group of one shows no variance, so there the stratum's own term stands in.
    each = np.where(sizes.min(axis=1) < 2, means[:, 0, 0] ** 2, within)
    variance = weights**2 @ each if won * lost > 0 else 0.0
    decided = effective_sizes(weights, sizes).min() * (won + lost)
    part = _odds(won, lost, variance, decided)
    return part, _linear(weights[:, None, None] * slopes)


def odds_ratios(table: Array, pairs: Array) -> Estimates:
    return over_pairs(table, pairs, _odds_ratio)


def _odds_ratio(pair: Array) -> tuple[Sum, Function]:
    """Fit McCullagh's (1980) model, with a shift for each stratum.

    The variance is the larger of the model's and the sandwich's. Where the model fits
    badly, as when the groups differ in spread, a small group's likelihood is flat
    about the truth and steeper at the estimate. Wald's limits are then too close, so
    those of the robust score test are taken where they lie further out.
    """
    by_wins = _win_ratio(pair)
    if not np.isfinite(by_wins[0].value[0]):  # No pair is in the one order, or other.
        return by_wins
    used = (pair.sum(axis=2).min(axis=1) > 0) & (pair.any(axis=1).sum(axis=1) > 1)
    index = np.ix_(used, [0, 1], pair[used].any(axis=(0, 1)))
    counts = pair[index]
    if len(counts) > 1 and counts.sum() < _LEAST_IN_A_STRATUM * len(counts):
        warn(
            "With strata this small, the odds ratio lies too far from 1. Merge them, "
            "or use the win ratio."
        )
    shift, model_variance, influence = _proportional_odds(counts)
    slopes = np.zeros(pair.shape)
    slopes[index] = influence * totals(counts)
    sandwich = _sandwich(counts, influence).sum()
    variance = max(model_variance, sandwich)
    unit = Means.of(np.array([[-1.0], [1.0]]), np.full((2, 1), 0.5 / variance))
    misfit = _RobustScore(counts) if sandwich > _MISFIT * model_variance else None
    return _Wald(alone(unit).means, offset=shift, score=misfit), _linear(slopes)


def _sandwich(counts: Array, influence: Array) -> Array:
    """Return each group's part of the variance of a total of influence values."""
    centred = influence - totals(shares(counts) * influence)
    return (counts * centred**2).sum(axis=(0, 2))


class _RobustScore:
    """The score test of a shift, with the variance that each group shows there."""

    def __init__(self, counts: Array) -> None:
        self._counts, self.z = counts, cache(self._z)

    def _z(self, shift: float) -> float:
        """Studentize as Welch's test does, and give the normal deviate of that tail."""
        counts = self._counts
        influence, sizes = _proportional_odds(counts, shift)[2], counts.sum(axis=(0, 2))
        each = (sizes - len(counts)).clip(1)
        parts = _sandwich(counts, influence) * sizes / each
        t = (counts * influence).sum() / np.sqrt(parts.sum())
        df = parts.sum() ** 2 / (parts**2 / each).sum()
        return -np.sign(t) * special.ndtri(max(special.stdtr(df, -abs(t)), 1e-300))

    def beyond(self, estimate: float, limit: float, z: float) -> float:
        """Move a limit away from the estimate, until the test rejects it at `z`."""
        side, near, far = np.sign(limit - estimate), limit, limit

        def excess(shift: float) -> float:
            return -side * self.z(shift) - z

        if abs(limit) > _FURTHEST_SHIFT or excess(limit) >= 0:
            return limit
        while abs(far := far + (limit - estimate) / 2) <= _FURTHEST_SHIFT:
            if excess(far) >= 0:
                return optimize.brentq(excess, near, far, xtol=1e-7)
            near = far
        return side * np.inf


@dataclass(frozen=True, eq=False)
class _Wald(Sum):
    score: _RobustScore | None = field(default=None, kw_only=True)

    def limit(self, z: Array, side: Array, at: Array, rough: bool) -> Array:
        limits = self.value[at] + side * z / np.sqrt(self.means.sizes[0, at])
        if self.score and not rough:
            for place in np.flatnonzero((z > 0) & (z < _FURTHEST_Z)):
                limits[place] = self.score.beyond(
                    self.value[0], limits[place], z[place]
                )
        return limits


def _proportional_odds(
    counts: Array, shift: float | None = None
) -> tuple[float, float, Array]:
    """Return the second group's shift, its variance, and each cell's influence.

    If the shift is given, the rest is fitted. The influences then add up to Newton's
    step away from it, which is the efficient score over its information.
    """
    layers, _, size = counts.shape
    stratum, group, category = np.indices(counts.shape).reshape(3, -1)
    n, rows = counts.ravel(), np.arange(counts.size)

    def design(cut: Array) -> sparse.csr_array:
        """Map the cuts, the later strata's shifts and the group's to the logits."""
        columns = [
            cut.clip(0, size - 2),
            size - 2 + stratum,
            0 * rows + size + layers - 2,
        ]
        values = np.concatenate([np.ones(len(n)), -1.0 * (stratum > 0), -1.0 * group])
        return sparse.csr_array((values, (np.tile(rows, 3), np.concatenate(columns))))

    low, high = design(category - 1), design(category)

    def cumulative(params: Array) -> tuple[Array, Array]:
        return (
            np.where(category > 0, special.expit(low @ params), 0),
            np.where(category < size - 1, special.expit(high @ params), 1),
        )

    def loglik(params: Array) -> float:
        a, b = cumulative(params)
        is_sorted = (np.diff(params[: size - 1]) > 0).all()
        return special.xlogy(n, b - a).sum() if is_sorted else -np.inf

    start = special.logit(shares(counts.sum(axis=(0, 1))).cumsum()[:-1])
    params = np.append(start, np.zeros(layers))
    free = np.s_[:] if shift is None else np.s_[:-1]
    if shift is not None:
        params[: size - 1] += shift * counts[:, 1].sum() / n.sum()
        params[-1] = shift
    for _ in range(200):
        a, b = cumulative(params)
        da, db = ratio(a * (1 - a), b - a), ratio(b * (1 - b), b - a)
        scores = high * db[:, None] - low * da[:, None]
        information = sparse.csc_array(
            scores.T @ (scores * n[:, None])
            - high.T @ (high * (n * db * (1 - 2 * b))[:, None])
            + low.T @ (low * (n * da * (1 - 2 * a))[:, None])
            + 1e-10 * sparse.eye_array(len(params))
        )
        step = np.zeros(len(params))
        step[free] = spsolve(information[free, free], (n @ scores)[free])
        if step @ (n @ scores) < 1e-12:
            last = spsolve(information, np.eye(1, len(params), len(params) - 1)[0])
            return params[-1], last[-1], (scores @ last).reshape(counts.shape)
        if shift is not None:  # Far from the estimate the likelihood is nearly flat.
            step /= max(abs(step).max(), 1)
        least = loglik(params) - 1e-12 * n.sum()
        while loglik(params + step) < least:
            step /= 2
        params = params + step
    raise RuntimeError(
        "The proportional odds model did not converge. Merge categories."
    )
