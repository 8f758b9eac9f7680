"""Adjust several comparisons with one control, by their joint distribution."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.largest_t import LargestT, correlation_of
from ..cones.null_distributions import StudentT
from ..orders.groups import GroupOrder
from ..statistics.pooled import Pooled
from .table_analysis import TableAnalysis


@dataclass(frozen=True, eq=False)
class Dunnett:
    """The single-step method of Dunnett (1955); with ranks, that of Steel (1959).

    Each p-value is turned into the t that has it as its tail, and referred to the
    largest of t's with this `correlation`.
    """

    correlation: Array
    df: float | None
    is_two_sided: bool

    @cached_property
    def _largest(self) -> LargestT:
        signs = np.array([[1, -1], [-1, 1]]) if self.is_two_sided else np.ones((1, 1))
        return LargestT(np.kron(signs, self.correlation), self.df)

    def _adjusted(self, pvalue: float) -> float:
        if not 1e-100 < pvalue < 1 or len(self.correlation) == 1:
            return min(len(self.correlation) * pvalue, 1.0)
        tail = pvalue / (1 + self.is_two_sided)
        return max(self._largest.pvalue(StudentT(self.df).critical(tail)), pvalue)

    def __call__(self, pvalues: Array) -> Array:
        return np.array([self._adjusted(pvalue) for pvalue in pvalues])


def pair_correlation(
    analysis: TableAnalysis, pairs: Array, statistic: type[Pooled]
) -> tuple[Array, float | None]:
    """Return the correlation of the pairs' z's, were all groups alike, and its df.

    Without strata or a design it is ``sqrt(n1 n2 / ((n0 + n1) (n0 + n2)))``.
    """
    order = replace(cast(GroupOrder, analysis.order), edges=None, group_scores=None)
    loadings = np.zeros((*analysis.table.shape, len(pairs)))
    for place, pair in enumerate(pairs):
        expected = analysis.expected[:, pair]
        own = cast(Array, statistic(order, expected).loadings)
        loadings[..., place][:, pair] = own.sum(axis=1).reshape(expected.shape)
    cov, df = analysis.covariance(loadings.reshape(-1, len(pairs)))
    return correlation_of(cov), df
