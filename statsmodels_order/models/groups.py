"""Tests that compare groups: the general model, and its named two-group case."""

from collections.abc import Mapping, Sequence
from typing import Any, Never

from numpy.typing import ArrayLike

from .._checks import one_of, whole_number
from .._typing import (
    ByLabel,
    Column,
    GroupOrderName,
    Label,
    Missing,
    Pairs,
)
from ..data import (
    Cuts,
    Design,
    Formula,
    GroupReader,
    scores_from_lambdas,
)
from ..orders.comparisons import COMPARISONS
from .arguments import Labels, Levels, NaValues, readers, with_shared_docs
from .group_comparisons import ComparedGroups


@with_shared_docs
class StochasticOrderTest(ComparedGroups[GroupOrderName]):
    """Test equal distributions against each group being larger than the one before.

    Parameters
    ----------
    data : array_like or DataFrame
        Counts, as groups by categories or strata by groups by categories; or
        records. Formulas are ``outcome ~ group``, ``outcome ~ group | a + b`` with
        strata, and ``low + mid + high ~ group`` for columns of counts.
    order : {"stochastic", "hazard_rate", "likelihood_ratio", "icx", "icv"}
        The sense in which a group is larger. ``"icx"`` and ``"icv"`` are the
        increasing convex and concave orders.
    scores : array_like or dict, optional
        The categories' values, increasing; as in `ICXTest`. They matter for
        ``"icx"``, ``"icv"`` and ``tiebreak``.
    k0 : int, optional
        Restrict the stochastic order to the first `k0` categories.
    larger : label, optional
        Of two groups, the one that is larger under the alternative.
    group_order : list, optional
        The groups, smallest first. By default a table's rows are in that order.
    control : label, optional
        Every other group is larger than this one, and those are not compared.
    peak : label, optional
        The groups rise to this one, then fall.
    group_pairs : list of pairs, optional
        Any partial order of the groups, as pairs ``(smaller, larger)``. The rows of
        a bare list are labelled from 0.
    group_scores : array_like or dict, optional
        The groups' values for ``statistic="linear"``. By default numeric labels that
        rise with the order, else 0, 1, 2, ...
    reverse : bool
        Turn the order of the groups round, once the other arguments have stated it.
    group, outcome : str, optional
        The columns of records that hold these.
    strata : str or list of str, optional
        The column of strata, or several to cross.
    %(reading)s
    %(covariates)s
    %(outcomes)s
    %(paired)s

    Notes
    -----
    The directed statistic is the default where it exists: for the full stochastic,
    icx and icv orders, and with strata only for two groups.

    References
    ----------
    Cohen, Madigan and Sackrowitz (2003). Effective directed tests for models with
    ordered categorical data. The directed chi-square.

    Cohen, Kolassa and Sackrowitz (2006). A test for equality of multinomial
    distributions vs increasing convex order. Its exact test in that order.

    Robertson, Wright and Dykstra (1988). Order Restricted Statistical Inference.
    Likelihood ratio tests, and their chi-bar-square distributions.

    Mantel (1963) and van Elteren (1960), for the linear and rank statistics; Zou and
    Donner (2008), for the intervals. The manual's references give these in full.

    Examples
    --------
    >>> from statsmodels_order import StochasticOrderTest, datasets
    >>> doses = datasets.trauma.load_pandas().data
    >>> result = StochasticOrderTest(doses).fit(statistic="lrt")
    >>> print(f"{result.statistic:.3f} {result.pvalue:.5f} {result.method}")
    27.697 0.00036 asymptotic
    """

    _usage = "'outcome ~ group' or 'outcome ~ group | stratum'"

    def __init__(
        self,
        data: Any,
        order: GroupOrderName = "stochastic",
        *,
        scores: ByLabel | None = None,
        k0: int | None = None,
        larger: Label = None,
        group_order: Levels | None = None,
        control: Label = None,
        peak: Label = None,
        group_pairs: Pairs | None = None,
        group_scores: ByLabel | None = None,
        reverse: bool = False,
        group: Label = None,
        strata: Labels = None,
        categories: Levels | None = None,
        outcome: Label = None,
        freq_weights: Column = None,
        missing: Missing = "drop",
        na_values: NaValues = None,
        trials: Column = None,
        design: Design | None = None,
        covariates: Sequence[Label] | None = None,
        cuts: Cuts = None,
        event: Column = None,
        censored: Column = None,
        entry: Column = None,
        horizon: float | None = None,
        paired: bool = False,
        before: Label = None,
        after: Label = None,
    ) -> None:
        one_of("order", order, COMPARISONS)
        if self._read_pairs(locals(), order, cuts=cuts):
            return
        reader, survey = readers(GroupReader, locals(), only_two=False)
        grouped = reader.read(data)
        labels = grouped.counts.layout.categories.labels
        if k0 is not None:
            if order != "stochastic":
                raise ValueError(
                    f"k0 applies to order='stochastic' only; got order={order!r}."
                )
            k0 = whole_number("k0", k0, 1, len(labels))
            k0 = k0 if k0 < len(labels) - 1 else None  # The last share is implied.
        self._set_order(grouped, order, scores, k0, survey)


@with_shared_docs
class ICXTest(ComparedGroups[Never]):
    """Test equality against the second group being larger in increasing convex order.

    A distribution is larger in this order if it has the larger mean of every
    increasing convex function: it is higher, or riskier, or both.

    Parameters
    ----------
    data : array_like or DataFrame
        Counts, as two groups by categories; or records. The formula is
        ``outcome ~ group``, or ``low + mid + high ~ group`` for columns of counts.
    scores : array_like or dict, optional
        The categories' values, increasing. By default numeric labels, or the
        midpoints of finite intervals, or else 0, 1, 2, ...
    lambdas : array_like, optional
        The scores in the paper's form: how far each lies below the last.
    larger : label, optional
        The group that is larger under the alternative; by default the second.
    reverse : bool
        Take the other group as the larger.
    group, outcome : str, optional
        The columns of records that hold these.
    %(reading)s
    %(covariates)s
    %(outcomes)s
    %(paired)s

    See Also
    --------
    StochasticOrderTest : Other orders, more groups and strata.

    References
    ----------
    Cohen, Kolassa and Sackrowitz (2006). A test for equality of multinomial
    distributions vs increasing convex order. The exact directed chi-square test.

    Liu and Wang (2004). Testing the equality of multinomial populations ordered by
    increasing convexity under the alternative. The likelihood ratio test.

    Examples
    --------
    >>> from statsmodels_order import ICXTest, datasets
    >>> result = ICXTest(datasets.employment.load_pandas().data).fit()
    >>> print(f"{result.statistic:.4f} {result.pvalue:.4f} {result.method}")
    3.4788 0.0567 exact
    """

    _usage = "'outcome ~ group' (for strata, use StochasticOrderTest)"

    def __init__(
        self,
        data: Any,
        *,
        scores: ByLabel | None = None,
        lambdas: ArrayLike | None = None,
        larger: Label = None,
        reverse: bool = False,
        group: Label = None,
        categories: Levels | None = None,
        outcome: Label = None,
        freq_weights: Column = None,
        missing: Missing = "drop",
        na_values: NaValues = None,
        trials: Column = None,
        design: Design | None = None,
        covariates: Sequence[Label] | None = None,
        cuts: Cuts = None,
        event: Column = None,
        censored: Column = None,
        entry: Column = None,
        horizon: float | None = None,
        paired: bool = False,
        before: Label = None,
        after: Label = None,
    ) -> None:
        if self._read_pairs(locals(), "icx", cuts=cuts):
            return
        reader, survey = readers(GroupReader, locals(), only_two=True)
        grouped = reader.read(data)
        labels = grouped.counts.layout.categories.labels
        if lambdas is not None:
            if scores is not None:
                raise ValueError(
                    "scores and lambdas say the same thing; give one of them."
                )
            scores = scores_from_lambdas(lambdas, len(labels))
        self._set_order(grouped, "icx", scores, None, survey)

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return None if formula.given else formula.groups()
