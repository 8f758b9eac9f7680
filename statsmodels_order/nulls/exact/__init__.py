"""Exact p-values."""

from ...spaces.base import Space
from ..ranking import PValue, Ranking
from .limits import MAX_SECONDS, ExactTestRefused
from .listing import ExactSum

__all__ = ["MAX_SECONDS", "ExactTestRefused", "exact_pvalue"]


def exact_pvalue(
    ranking: Ranking, space: Space, seconds: float, progress: bool = False
) -> PValue:
    """Add up the p-value, or raise `ExactTestRefused` if that exceeds `seconds`."""
    return ExactSum(ranking, space).run(seconds, progress)
