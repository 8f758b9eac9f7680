"""Decide many simulated studies as the default ``fit()`` would, from few of them.

A conditional test rejects above a critical value that moves little with the margins.
So the studies are sorted by their statistic, and tested closely only in the band where
the decisions are mixed.
"""

from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from .._typing import Array
from ..nulls.exact import ExactTestRefused, exact_pvalue
from ..nulls.monte_carlo import Sampler, estimate
from ..nulls.ranking import Ranking
from ..tuning import thresholds
from ..tuning.costs import STUDY_EXACT_SECONDS
from .options import FitOptions
from .permutation import PermutationAnalysis

_RUN = 10


def is_asymptotic(analysis: PermutationAnalysis) -> bool:
    """Tell whether, for studies like this one, the large-sample test can stand in."""
    if (
        analysis.size_inflation("main") <= thresholds.POWER_SIZE_INFLATION
        and analysis.order.omnibus_df(analysis.table) > 3
    ):
        return True
    return (
        analysis.is_trusted("main")
        and analysis.pvalue(FitOptions()).method == "asymptotic"
    )


def first_draws(alpha: float) -> int:
    return int(np.ceil(12 / min(alpha, 1 - alpha)))


def rejects_conditionally(
    analysis: PermutationAnalysis, alpha: float, rng: np.random.Generator
) -> bool:
    """Compare the exact p-value with `alpha`, drawing no more than that takes."""
    ranking, space = Ranking(analysis.statistic), analysis.order.space(analysis.table)
    with suppress(ExactTestRefused):
        if analysis.order.omnibus_df(analysis.table) <= 2:
            return exact_pvalue(ranking, space, STUDY_EXACT_SECONDS).value <= alpha
    sampler, seed, size = (
        Sampler(ranking, space),
        int(rng.integers(2**63)),
        first_draws(alpha),
    )
    cost = sampler.cost(None)
    sums = sampler.count(0, size, cost, seed, False)
    if abs(sums[0] - size * alpha) < 2.5 * np.sqrt(size * alpha * (1 - alpha)):
        sums += sampler.count(size, 6 * size, cost, seed, False)
    return estimate(sums).value <= alpha


def sweep(
    count: int, rejects: Callable[[int], bool], stride: int
) -> tuple[Array, float]:
    """Decide `count` sorted studies; each that is tested stands for its neighbours.

    Outwards from where the decisions change, the stride doubles after each run that
    agrees. Returns the decisions, and the variance that the strides add to their sum.
    """
    edge = stride * bisect_left(range(0, count, stride), True, key=rejects)
    decisions, variance = np.zeros(count, bool), 0.0
    for places, usual in (
        (np.arange(edge, count), True),
        (np.arange(min(edge, count))[::-1], False),
    ):
        done, run, last = 0, 0, usual
        while done < len(places):
            step = min(stride * 2 ** (run // _RUN), max(count // 25, stride))
            some = places[done : done + step]
            decisions[some] = decision = rejects(int(some[len(some) // 2]))
            variance += (decision != last) * len(some) * (len(some) - 1) / 2
            done, run, last = done + step, (run + 1) * (decision == usual), decision
    return decisions, variance
