"""Tests that compare groups: the general model, and its named two-group case."""

from collections.abc import Mapping
from typing import Any

from .._checks import one_of, whole_number
from ..data import (
    Design,
    Formula,
    GroupRanking,
    GroupReader,
    SurveyReader,
    read_scores,
    scores_from_lambdas,
)
from ..orders.comparisons import COMPARISONS
from .group_base import GroupModel


class StochasticOrderTest(GroupModel):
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
    categories : list, optional
        The categories, lowest first; it may name some that were not observed.
    freq_weights : str or array_like, optional
        How many times each record occurred.
    missing : {"drop", "raise"}
        What to do with records that have a missing value.
    na_values : list, optional
        Values or labels of the outcome that mean missing. ``[]`` says that there are
        none, and silences the warning about codes such as 99.
    trials : str or array_like, optional
        For counts of events, the column of totals. The categories are then
        ``"no event"`` and ``"event"``.
    design : Design, optional
        The records' sampling weights, clusters and strata, or replicate weights.
    covariates : list of str, or str, optional
        Columns to adjust for, numeric or categorical, or a formula's right-hand side.
        Each group is weighted to their pooled means, within each stratum.

    Notes
    -----
    The directed statistic is the default where it exists: for the full stochastic,
    icx and icv orders, and with strata only for two groups.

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
        order: str = "stochastic",
        *,
        scores: Any = None,
        k0: int | None = None,
        larger: Any = None,
        group_order: Any = None,
        control: Any = None,
        peak: Any = None,
        group_pairs: Any = None,
        group_scores: Any = None,
        reverse: bool = False,
        group: Any = None,
        strata: Any = None,
        categories: Any = None,
        outcome: Any = None,
        freq_weights: Any = None,
        missing: str = "drop",
        na_values: Any = None,
        trials: Any = None,
        design: Design | None = None,
        covariates: Any = None,
    ) -> None:
        one_of("order", order, COMPARISONS)
        survey = SurveyReader.of(missing, design, covariates)
        reader = GroupReader(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            reserved=survey.names,
            only_two=False,
            ranking=GroupRanking(
                larger=larger,
                control=control,
                peak=peak,
                group_pairs=group_pairs,
                group_scores=group_scores,
                reverse=reverse,
            ),
            group=group,
            group_order=group_order,
            strata=strata,
        )
        grouped = reader.read(data)
        counts = grouped.counts
        labels = counts.layout.categories.labels
        if k0 is not None:
            if order != "stochastic":
                raise ValueError(
                    f"k0 applies to order='stochastic' only; got order={order!r}."
                )
            k0 = whole_number("k0", k0, 1, len(labels))
            k0 = k0 if k0 < len(labels) - 1 else None  # The last share is implied.
        self._set_order(
            grouped, order, read_scores(scores, labels, counts.values), k0, survey
        )

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return formula.groups()


class ICXTest(GroupModel):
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
    categories : list, optional
        The categories, lowest first; it may name some that were not observed.
    freq_weights : str or array_like, optional
        How many times each record occurred.
    missing : {"drop", "raise"}
        What to do with records that have a missing value.
    na_values : list, optional
        Values or labels of the outcome that mean missing. ``[]`` says that there are
        none, and silences the warning about codes such as 99.
    trials : str or array_like, optional
        For counts of events, the column of totals. The categories are then
        ``"no event"`` and ``"event"``.
    design : Design, optional
        The records' sampling weights, clusters and strata, or replicate weights.
    covariates : list of str, or str, optional
        Columns to adjust for, numeric or categorical, or a formula's right-hand side.
        Each group is weighted to their pooled means, within each stratum.

    See Also
    --------
    StochasticOrderTest : Other orders, more groups and strata.

    References
    ----------
    Cohen, Kolassa and Sackrowitz (2006). A test for equality of multinomial
    distributions vs increasing convex order.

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
        scores: Any = None,
        lambdas: Any = None,
        larger: Any = None,
        reverse: bool = False,
        group: Any = None,
        categories: Any = None,
        outcome: Any = None,
        freq_weights: Any = None,
        missing: str = "drop",
        na_values: Any = None,
        trials: Any = None,
        design: Design | None = None,
        covariates: Any = None,
    ) -> None:
        survey = SurveyReader.of(missing, design, covariates)
        reader = GroupReader(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            reserved=survey.names,
            only_two=True,
            ranking=GroupRanking(larger=larger, reverse=reverse),
            group=group,
        )
        grouped = reader.read(data)
        counts = grouped.counts
        labels = counts.layout.categories.labels
        if lambdas is not None:
            if scores is not None:
                raise ValueError(
                    "scores and lambdas say the same thing; give one of them."
                )
            scores = scores_from_lambdas(lambdas, len(labels))
        self._set_order(
            grouped, "icx", read_scores(scores, labels, counts.values), None, survey
        )

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return None if formula.given else formula.groups()
