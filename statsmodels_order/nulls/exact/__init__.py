"""Exact p-values."""

from contextlib import suppress

from ..._checks import warn_if_slow
from ...spaces.base import Space
from ...spaces.margins import FixedMargins
from ...statistics.base import Statistic
from ...statistics.directed import Directed
from ...statistics.jonckheere import Jonckheere
from ...statistics.likelihood import Against, LikelihoodRatio, Omnibus, Pearson
from ...statistics.pooled import Pooled
from ...statistics.scored import Scored
from ...statistics.signed import SignedSum
from ...tuning import costs
from ..ranking import PValue, Ranking
from .added_strata import AddedStrata
from .isotonic_blocks import IsotonicBlocks
from .kendall_sum import KendallSum
from .limits import MAX_SECONDS, ExactTestRefused, Planned, refusal
from .listing import ExactSum
from .pooled_tables import PooledTables
from .score_sums import ScoreSum
from .several_groups import SeveralGroups
from .signed_sums import BinomialSum

__all__ = ["MAX_SECONDS", "ExactTestRefused", "exact_pvalue", "exact_seconds"]


def exact_pvalue(
    ranking: Ranking, space: Space, seconds: float, progress: bool = False
) -> PValue:
    """Add up the p-value, or raise `ExactTestRefused` if that exceeds `seconds`."""
    planned = _planned(ranking, space, seconds)
    warn_if_slow(planned.seconds, "The exact test", 'Try method="monte_carlo".')
    return planned.run(seconds, progress)


def exact_seconds(ranking: Ranking, space: Space) -> float:
    """Return the rough seconds that the sum takes, or raise `ExactTestRefused`."""
    return _planned(ranking, space, MAX_SECONDS).seconds


def _planned(ranking: Ranking, space: Space, seconds: float) -> Planned:
    """Choose the algorithm, and count its work."""
    statistic = ranking.statistic
    if isinstance(statistic, SignedSum):
        return _AllTied() if statistic.is_constant else BinomialSum(statistic, seconds)
    if not isinstance(space, FixedMargins):
        return ExactSum(ranking, space, seconds)
    if not space.blocks or (isinstance(statistic, Pooled) and statistic.is_constant):
        return _AllTied()
    if isinstance(statistic, Jonckheere):
        return _of_jonckheere(ranking, statistic, space, seconds)
    if len(space.blocks) > 1:
        return _over_strata(ranking, seconds)
    if isinstance(statistic, Scored):
        with suppress(ExactTestRefused):
            return ScoreSum(statistic, seconds)
    elif len(space.blocks[0].rows) == 2 and not _is_turned(statistic):
        return _of_two_groups(ranking, space, seconds)
    return SeveralGroups(ranking, space, seconds)


def _of_two_groups(ranking: Ranking, space: FixedMargins, seconds: float) -> Planned:
    """Add up by isotonic blocks where that applies, unless listing is quicker."""
    if IsotonicBlocks.suits(ranking):
        blocks = IsotonicBlocks(ranking, space.table[space.blocks[0].index])
        if blocks.seconds <= seconds:
            with suppress(ExactTestRefused):
                return ExactSum(ranking, space, blocks.seconds)
            return blocks
    return ExactSum(ranking, space, seconds)


def _of_jonckheere(
    ranking: Ranking, statistic: Jonckheere, space: FixedMargins, seconds: float
) -> Planned:
    """Take the quickest algorithm that applies; seek no further than a cheap one."""
    if len(space.blocks) > 1:
        return KendallSum(statistic, seconds)
    plans: list[Planned] = []
    with suppress(ExactTestRefused):
        plans.append(KendallSum(statistic, seconds))
        if (seconds := plans[0].seconds) < costs.FREE_SECONDS:
            return plans[0]
    try:
        if rank_sum := statistic.as_rank_sum():
            return _planned(Ranking(rank_sum), space, seconds)
        return SeveralGroups(ranking, space, seconds)
    except ExactTestRefused:
        if not plans:
            raise
    return plans[0]


def _is_turned(statistic: Statistic) -> bool:
    return isinstance(statistic, Directed) and not statistic.is_rising_pair


def _over_strata(ranking: Ranking, seconds: float) -> Planned:
    statistic = ranking.statistic
    if isinstance(statistic, Scored):
        return ScoreSum(statistic, seconds)
    if isinstance(statistic, Directed):
        return PooledTables(ranking, statistic, seconds)
    if isinstance(statistic, LikelihoodRatio | Pearson | Against | Omnibus):
        return AddedStrata(statistic, seconds)
    raise refusal(f"the {statistic.title} cannot be convolved over strata")


class _AllTied:
    """A statistic that cannot vary."""

    seconds = 0.0

    def run(self, seconds: float, progress: bool) -> PValue:
        return PValue("exact", 1.0, 0.5, (1.0, 1.0))
