"""Tests that compare groups: the general model, and its named two-group case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Never

from numpy.typing import ArrayLike

from .._typing import (
    ByLabel,
    Column,
    GroupOrderName,
    Label,
    Missing,
    Pairs,
)
from ..data import (
    Censoring,
    Cuts,
    Design,
    Formula,
    GroupRanking,
)
from ..orders.cuts import Between
from .arguments import Labels, Levels, NaValues, read_covariates, with_shared_docs
from .group_arguments import GroupArguments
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
    order : {"stochastic", "hazard_rate", "likelihood_ratio", "icx", "icv", "lorenz"}
        The sense in which a group is larger. ``"icx"`` and ``"icv"`` are the
        increasing convex and concave orders. In Lorenz order the larger group is the
        more equal, and `cuts` and `between` are shares of the population.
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
        between: Between | None = None,
        event: Column = None,
        censored: Column = None,
        entry: Column = None,
        cause: Label = None,
        horizon: float | None = None,
        paired: bool = False,
        before: Label = None,
        after: Label = None,
    ) -> None:
        ranking = GroupRanking(
            larger=larger,
            control=control,
            peak=peak,
            group_pairs=group_pairs,
            group_scores=group_scores,
            reverse=reverse,
        )
        arguments = GroupArguments(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            design=design,
            covariates=read_covariates(covariates),
            model=type(self).__name__,
            scores=scores,
            group=group,
            cuts=cuts,
            between=between,
            horizon=horizon,
            paired=paired,
            before=before,
            after=after,
            censoring=Censoring(
                event=event, censored=censored, entry=entry, cause=cause
            ),
            order=order,
            k0=k0,
            ranking=ranking,
            group_order=group_order,
            strata=strata,
            only_two=False,
        )
        self._hold(arguments.read(data))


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
        between: Between | None = None,
        event: Column = None,
        censored: Column = None,
        entry: Column = None,
        cause: Label = None,
        horizon: float | None = None,
        paired: bool = False,
        before: Label = None,
        after: Label = None,
    ) -> None:
        arguments = GroupArguments(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            design=design,
            covariates=read_covariates(covariates),
            model=type(self).__name__,
            scores=scores,
            group=group,
            cuts=cuts,
            between=between,
            horizon=horizon,
            paired=paired,
            before=before,
            after=after,
            censoring=Censoring(
                event=event, censored=censored, entry=entry, cause=cause
            ),
            order="icx",
            lambdas=lambdas,
            ranking=GroupRanking(larger=larger, reverse=reverse),
            only_two=True,
        )
        self._hold(arguments.read(data))

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return None if formula.given else formula.groups()
