"""The choice among the exact sum, the large-sample law and Monte Carlo."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from .._checks import entropy
from .._typing import Seed
from ..nulls import stages
from ..nulls.exact import MAX_SECONDS, ExactTestRefused, exact_pvalue, exact_seconds
from ..nulls.monte_carlo import Sampler, monte_carlo
from ..nulls.ranking import PValue, Ranking
from ..spaces.base import Space

METHODS = ("auto", "exact", "asymptotic", "monte_carlo")
RESAMPLES = 99_999

#: Counted seconds for an exact sum: the main test's, the trend row's, another row's.
_AUTO_SECONDS, TREND_SECONDS, _SIDE_SECONDS = 2.0, 0.2, 0.03
#: A side row is left out if its fewest draws take longer than this.
_SIDE_LIMIT = 0.4

ByLaw = Callable[[], PValue | None]


@dataclass(frozen=True)
class SecondaryTest:
    """A test beside the main one; `error` is its p-value's standard error."""

    statistic: float
    pvalue: float
    method: str = "asymptotic"
    error: float = 0.0
    df: int | None = None

    @classmethod
    def of(
        cls,
        statistic: float,
        found: PValue,
        df: int | None = None,
        error: float | None = None,
    ) -> "SecondaryTest":
        if error is None and found.resamples:
            spread = (found.value * (1 - found.value) / found.resamples) ** 0.5
            error = max(spread, 1 / (found.resamples + 1))
        return cls(statistic, found.value, found.method, error or 0.0, df)


def _without_draws(
    ranking: Ranking,
    space: Space,
    by_law: ByLaw,
    seconds: float,
    progress: bool = False,
) -> PValue | None:
    with suppress(ExactTestRefused):
        return exact_pvalue(ranking, space, seconds, progress)
    return by_law()


def find(
    method: str,
    ranking: Ranking,
    space: Space,
    by_law: ByLaw,
    resamples: int | None,
    rng: Seed,
    progress: bool,
) -> PValue:
    """Use the method named, or under ``"auto"`` the first that suits."""
    if method == "exact":
        return exact_pvalue(ranking, space, MAX_SECONDS, progress)
    if method == "auto":
        if found := _without_draws(ranking, space, by_law, _AUTO_SECONDS, progress):
            return found
        rng = 0 if rng is None else rng
        if resamples is None:
            sampler = Sampler(ranking, space)
            return stages.in_stages(sampler, stages.MAIN, entropy(rng), progress)
    return monte_carlo(ranking, space, resamples or RESAMPLES, entropy(rng), progress)


def seconds_to_find(
    method: str, ranking: Ranking, space: Space, resamples: int | None
) -> float:
    """Estimate what `find` takes, by a count of the work."""
    if method != "monte_carlo":
        with suppress(ExactTestRefused):
            exact = exact_seconds(ranking, space)
            if method == "exact" or exact <= _AUTO_SECONDS:
                return exact
        if method == "exact":
            return 0.0
    sampler = Sampler(ranking, space)
    if method == "auto" and resamples is None:
        return max(stages.least_seconds(sampler, stages.MAIN), stages.MAIN[0].seconds)
    return (resamples or RESAMPLES) * sampler.cost(ranking.ties)


def for_side_row(
    ranking: Ranking,
    space: Space,
    by_law: ByLaw = lambda: None,
    seconds: float = _SIDE_SECONDS,
) -> PValue | None:
    """Choose as ``"auto"`` does with far less work; None if that is too little."""
    if ranking.statistic.observed == ranking.statistic.least:
        return PValue("exact", 1.0)
    if found := _without_draws(ranking, space, by_law, seconds):
        return found
    sampler = Sampler(ranking, space)
    if stages.least_seconds(sampler, stages.SECONDARY) > _SIDE_LIMIT:
        return None
    return stages.in_stages(sampler, stages.SECONDARY, 0)
