"""What the tests that compare groups share, once their data are read."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._checks import flag, fraction, warn
from .._typing import Array, ByLabel, Label, StatisticName
from ..cones.weights import check_constraint_count
from ..data import (
    Axis,
    Formula,
    Grouped,
    Layout,
    Records,
    SurveyReader,
    by_label,
    distributions,
    is_default_index,
    labelled_probabilities,
    listing,
    read_scores,
    stacked_records,
)
from ..inference.conditional_power import conditional_power
from ..orders.groups import GroupOrder
from ..results.problem import Problem, axis_index
from ..results.views.group_words import wording
from ..statistics import STATISTICS
from .arguments import OrderT
from .paired import PairedModel
from .pairwise import pairwise


class GroupModel(PairedModel[OrderT]):
    """Equal distributions, against each group larger than the one before."""

    def _set_order(
        self,
        grouped: Grouped,
        order: str,
        scores: ByLabel | None,
        k0: int | None,
        survey: SurveyReader,
    ) -> None:
        counts = grouped.counts
        values = read_scores(scores, counts.layout.categories.labels, counts.values)
        restriction = GroupOrder(
            order,
            tuple(values.tolist()),
            k0,
            edges=grouped.edges,
            group_scores=grouped.group_scores,
        )
        words = wording(type(self).__name__, restriction, counts.layout)
        self._set(counts, restriction, words, survey)

    @property
    def _order(self) -> GroupOrder:
        return cast(GroupOrder, self._problem.order)

    @property
    def scores(self) -> pd.Series:
        """The categories' scores."""
        labels = axis_index(self._problem.layout.categories)
        return pd.Series(self._order.scores, labels, name="score")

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
        # With segments, each is checked by itself.
        if self._segments is None and table.shape[1] > 2:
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
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return formula.groups()

    @classmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        return stacked_records(samples, freq_weights)

    def pairwise(
        self, *, versus: Label = None, adjust: str | None = "holm", **fit_options: Any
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
            ``summary_frame``, ``pvalue_adjusted`` and ``verdict_adjusted``. Only those
            two allow for the number of pairs.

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
        self._refuse_pairs("pairwise")
        return pairwise(self, versus, adjust, fit_options)

    def conditional_power(
        self,
        probabilities: Any,
        alpha: float = 0.05,
        *,
        statistic: StatisticName | None = None,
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
        statistic : {"directed", "trend", "rank", "linear", "lrt", "pearson"}, optional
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
        self._refuse_pairs("conditional_power")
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
