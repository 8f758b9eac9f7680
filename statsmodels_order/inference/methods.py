"""The choice among the exact, the asymptotic and the Monte Carlo p-value."""

from collections.abc import Callable
from contextlib import suppress

from .._checks import entropy
from ..nulls import stages
from ..nulls.exact import MAX_SECONDS, ExactTestRefused, exact_pvalue, exact_seconds
from ..nulls.monte_carlo import Sampler, monte_carlo
from ..nulls.ranking import PValue, Ranking
from ..spaces.base import Space
from ..tuning import costs
from .options import FitOptions

#: Gives the asymptotic p-value, if that can be trusted.
Asymptotic = Callable[[], PValue | None]


def choose(
    ranking: Ranking, space: Space, asymptotic: Asymptotic, options: FitOptions
) -> PValue:
    """Use the method named, or under ``"auto"`` the first that suits."""
    rng, progress = options.rng, options.progress
    if options.method == "exact":
        return exact_pvalue(ranking, space, MAX_SECONDS, progress)
    if options.method == "auto":
        with suppress(ExactTestRefused):
            return exact_pvalue(ranking, space, costs.EXACT_MAIN_SECONDS, progress)
        if pvalue := asymptotic():
            return pvalue
        rng = 0 if rng is None else rng
        if options.named_resamples is None:
            sampler = Sampler(ranking, space.for_many_draws())
            return stages.in_stages(sampler, stages.MAIN, entropy(rng), progress)
    return monte_carlo(ranking, space, int(options.n_resamples), entropy(rng), progress)


def seconds(ranking: Ranking, space: Space, options: FitOptions) -> float:
    """Estimate what `choose` takes, by a count of the work."""
    if options.method != "monte_carlo":
        with suppress(ExactTestRefused):
            exact = exact_seconds(ranking, space)
            if options.method == "exact" or exact <= costs.EXACT_MAIN_SECONDS:
                return exact
        if options.method == "exact":
            return 0.0
    sampler = Sampler(ranking, space)
    if options.method == "auto" and options.named_resamples is None:
        return stages.first_seconds(sampler, stages.MAIN)
    return options.n_resamples * sampler.cost(ranking.ties)


def for_secondary_test(
    ranking: Ranking,
    space: Space,
    asymptotic: Asymptotic = lambda: None,
    exact_budget: float = costs.EXACT_SECONDARY_SECONDS,
) -> PValue | None:
    """Choose as ``"auto"`` does with far less work; None if that is too little."""
    if ranking.statistic.observed == ranking.statistic.least:
        return PValue("exact", 1.0)
    with suppress(ExactTestRefused):
        return exact_pvalue(ranking, space, exact_budget, False)
    if pvalue := asymptotic():
        return pvalue
    sampler = Sampler(ranking, space.for_many_draws())
    if stages.least_seconds(sampler, stages.SECONDARY) > costs.MOST_SECONDARY_SECONDS:
        return None
    return stages.in_stages(sampler, stages.SECONDARY, 0)
