"""Tests that compare groups: the general model, and its named two-group case."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._checks import flag, fraction, one_of, warn, whole_number
from .._typing import Array
from ..cones.weights import check_constraint_count
from ..data import (
    Axis,
    Design,
    Formula,
    Grouped,
    GroupReader,
    Layout,
    Ranking,
    Records,
    SurveyReader,
    by_label,
    distributions,
    is_default_index,
    labelled_probabilities,
    listing,
    read_scores,
    scores_from_lambdas,
    stacked_records,
)
from ..inference.conditional_power import conditional_power
from ..orders.comparisons import COMPARISONS
from ..orders.groups import GroupOrder
from ..results.problem import Problem
from ..results.views.group_words import wording
from ..statistics import STATISTICS
from .base import OrderModel
from .pairwise import pairwise


class _GroupModel(OrderModel):
    """Equal distributions, against each group larger than the one before."""

    def _set_order(
        self,
        grouped: Grouped,
        order: str,
        scores: Array,
        k0: int | None,
        survey: SurveyReader,
    ) -> None:
        counts = grouped.counts
        restriction = GroupOrder(
            order,
            tuple(scores.tolist()),
            k0,
            edges=grouped.edges,
            group_scores=grouped.group_scores,
        )
        self._set(
            counts,
            restriction,
            wording(type(self).__name__, restriction, counts.layout),
            survey,
        )

    @property
    def _order(self) -> GroupOrder:
        return cast(GroupOrder, self._problem.order)

    @property
    def scores(self) -> pd.Series:
        """The categories' scores."""
        return pd.Series(self._order.scores, self.observed.columns, name="score")

    def _check_table(self, table: Array, which: str = "") -> None:
        super()._check_table(table, which)
        layout = self._problem.layout
        shape = table.shape[layout.strata is None :]
        empty = [
            cast(Axis, layout.groups).labels[i]
            for i in np.flatnonzero(~table.any(axis=(0, 2)))
        ]
        if empty:
            raise ValueError(
                f"The group {listing(empty)} is empty, in a table of shape {shape}. "
                f"Each group needs observations{which}: drop it, or pass the table's "
                ".T if the groups are in the columns."
            )
        seen = np.flatnonzero(table.any(axis=(0, 1)))
        if len(seen) < 2:
            raise ValueError(
                f"All observations{which} are in one category, "
                f"{layout.categories.labels[seen[0]]!r}, in a table of shape {shape}. "
                "The test needs two or more categories; if they are in the rows, pass "
                "the table's .T."
            )
        if (
            self._segments is None and table.shape[1] > 2
        ):  # Else each segment is checked.
            for block in self._order.blocks(table):
                check_constraint_count(block.size if len(block.rows) > 2 else 0)

    def _problem_of(self, cells: Array, weights: Array) -> Problem:
        """Keep the strata and the categories that these counts have."""
        problem, order, layout = self._problem, self._order, self._problem.layout
        layers, rows, columns = np.unravel_index(cells, problem.table.shape)
        strata = np.unique(layers) if len(cells) else np.zeros(1, int)
        # A local order keeps a category on each side of its bound.
        kept = np.union1d(columns, [0, order.k0] if order.k0 else [0, 1])
        table = np.zeros((len(strata), problem.table.shape[1], len(kept)), np.int64)
        places = np.searchsorted(strata, layers), rows, np.searchsorted(kept, columns)
        np.add.at(table, places, weights.astype(np.int64))
        order = replace(
            order,
            scores=tuple(order.scores[column] for column in kept),
            k0=order.k0 and int((kept < order.k0).sum()),
        )
        layout = Layout(
            layout.categories.take(kept),
            layout.groups,
            layout.strata and layout.strata.take(strata),
        )
        return replace(problem, order=order, table=table, layout=layout)

    @classmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        return stacked_records(samples, freq_weights)

    def pairwise(
        self, *, versus: Any = None, adjust: str | None = "holm", **fit_options: Any
    ) -> pd.DataFrame:
        """Run a two-group test for each pair of groups that the order ranks.

        Parameters
        ----------
        versus : label, optional
            Compare each other group with this one instead. It is taken as the
            smaller, unless the order puts it above the other.
        adjust : str or None
            A method of ``statsmodels.stats.multitest.multipletests``, or None for no
            adjustment.
        **fit_options
            The arguments of `fit`.

        Returns
        -------
        DataFrame
            A row for each pair: ``smaller``, ``larger``, the columns of
            ``summary_frame``, and ``pvalue_adjusted``. Only that column allows for
            the number of pairs.

        Notes
        -----
        Strata, scores and a design are kept. With covariates, every pair is compared
        at the pooled means of all the groups.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> model = StochasticOrderTest([[9, 4, 2], [6, 5, 4], [2, 5, 8]])
        >>> model.pairwise(versus=0)[["smaller", "larger", "pvalue_adjusted"]].round(3)
           smaller  larger  pvalue_adjusted
        0        0       1            0.193
        1        0       2            0.011
        """
        return pairwise(self, versus, adjust, fit_options)

    def conditional_power(
        self,
        probabilities: Any,
        alpha: float = 0.05,
        *,
        statistic: str | None = None,
        randomized: bool = False,
    ) -> float:
        """Return the exact test's power for two groups, given this table's margins.

        Parameters
        ----------
        probabilities : array_like or DataFrame
            Each group's distribution, laid out like `observed`: the smaller group
            first. A data frame is aligned by its labels.
        alpha : float
            The test rejects where p is at most this.
        statistic : {"directed", "lrt", "pearson"}, optional
            As in `fit`.
        randomized : bool
            Also reject at the critical value, with the chance that makes the size
            exactly `alpha`. This puts discrete tests on an equal footing.

        Returns
        -------
        float

        Examples
        --------
        >>> from statsmodels_order import ICXTest
        >>> model = ICXTest([[6, 17, 7], [5, 13, 5]])
        >>> shift = [[0.30, 0.55, 0.15], [0.12, 0.55, 0.33]]
        >>> round(model.conditional_power(shift, randomized=True), 3)
        0.617
        """
        if self._survey is not None:
            raise ValueError(
                "Conditional power is that of the exact test, which design= and "
                "covariates= make invalid. Build the model without them."
            )
        table = self._problem.table
        space = self._order.space(table)
        if table.shape[:2] != (1, 2):
            raise ValueError(
                "Conditional power needs two groups and no strata. Use OrderPower."
            )
        test = STATISTICS[self._statistic(statistic)](self._order, table)
        truth = self._aligned(probabilities)
        if truth.shape != table.shape[1:]:
            raise ValueError(
                f"probabilities must have the table's shape, {table.shape[1:]}; got "
                f"{truth.shape}."
            )
        return conditional_power(
            test, space, truth, fraction("alpha", alpha), flag("randomized", randomized)
        )

    def _aligned(self, probabilities: Any) -> Array:
        layout = self._problem.layout
        probabilities, by_position = labelled_probabilities(probabilities, True), True
        if isinstance(probabilities, pd.DataFrame):
            by_position = is_default_index(probabilities.index) or is_default_index(
                probabilities.columns
            )
            rows = [
                by_label("probabilities", row, layout.categories.labels)
                for _, row in probabilities.iterrows()
            ]
            probabilities = pd.Series(list(map(tuple, rows)), probabilities.index)
        rows = by_label(
            "probabilities", probabilities, cast(Axis, layout.groups).labels
        )
        if by_position and self._rearranged:
            warn(
                "The table's rows or columns were put in order, and probabilities is "
                "read in that order: see `observed`. Pass a data frame with labels to "
                "be sure."
            )
        return distributions(
            "probabilities",
            rows.tolist() if isinstance(rows, pd.Series) else rows,
            (2,),
        )


class StochasticOrderTest(_GroupModel):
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
    icx and icv orders, and with strata only for two groups. Exact tests need two
    groups and no strata.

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
            ranking=Ranking(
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


class ICXTest(_GroupModel):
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
            ranking=Ranking(larger=larger, reverse=reverse),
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
