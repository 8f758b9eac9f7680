"""Adjust several comparisons with one control, by their joint distribution."""

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from .._typing import Array
from ..cones.largest_t import LargestT, correlation_of
from ..cones.null_distributions import StudentT
from ..orders.groups import GroupOrder
from ..statistics.pooled import Pooled
from .table_analysis import TableAnalysis


@dataclass(frozen=True, eq=False)
class Dunnett:
    """The method of Dunnett (1955); with ranks, that of Steel (1959).

    Each p-value is turned into the t that has it as its tail, and referred to the
    largest of t's with this `correlation`. Stepping down, the largest is taken only
    over the comparisons that are no more significant (Dunnett and Tamhane, 1991).
    """

    correlation: Array
    df: float | None
    is_two_sided: bool
    steps_down: bool = False
    #: The distribution of the largest t in each family so far, as it is slow to build.
    _largest: dict[tuple[int, ...], LargestT] = field(
        default_factory=dict, init=False, repr=False
    )

    def _adjusted(self, pvalue: float, family: tuple[int, ...]) -> float:
        if not 1e-100 < pvalue < 1 or len(family) == 1:
            return float(np.minimum(len(family) * pvalue, 1.0))
        if family not in self._largest:
            signs = [[1, -1], [-1, 1]] if self.is_two_sided else [[1]]
            correlation = np.kron(signs, self.correlation[np.ix_(family, family)])
            self._largest[family] = LargestT(correlation, self.df)
        t = StudentT(self.df).critical(pvalue / 2 if self.is_two_sided else pvalue)
        return max(self._largest[family].pvalue(t), pvalue)

    def __call__(self, pvalues: Array) -> Array:
        """Adjust a p-value for each comparison; one that is NaN stays so."""
        order, result = np.argsort(pvalues), np.empty(len(pvalues))
        for step, place in enumerate(order):
            family = order[step:] if self.steps_down else order
            result[place] = self._adjusted(pvalues[place], tuple(sorted(family)))
        # A comparison is rejected only if all the more significant ones are.
        result[order] = np.maximum.accumulate(result[order])
        return result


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
