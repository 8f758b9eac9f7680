"""Compare some of a model's groups: in pairs, dose by dose, or for their power."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from .._checks import flag, fraction, warn
from .._typing import Array, Label, StatisticName
from ..cones.posets import heights
from ..data import (
    Axis,
    Finder,
    by_label,
    distributions,
    is_default_index,
    labelled_probabilities,
)
from ..inference.conditional_power import conditional_power
from ..inference.dunnett import Dunnett, pair_correlation
from ..inference.options import FitOptions
from ..inference.table_analysis import TableAnalysis
from ..results.reports.base import Report
from ..results.views.doses import label_direction
from ..results.views.group_words import wording
from ..statistics import STATISTICS
from ..statistics.pooled import Pooled, is_chain
from .arguments import OrderT
from .group_base import GroupModel
from .pairwise import DUNNETT, pairwise, ranked_pairs
from .step_down import step_down


class ComparedGroups(GroupModel[OrderT]):
    """The public methods that the two models of groups share."""

    def _with_groups(self, places: Sequence[int] | Array) -> Self:
        """Return the model of these groups alone, each larger than the one before.

        More than two must be in the order of the model's own chain.
        """
        problem, part, rows = self._problem, copy(self), np.asarray(places)
        scores = None
        if len(rows) > 2 and self._order.group_scores:
            scores = tuple(self._order.group_scores[row] for row in rows)
        order = replace(self._order, edges=None, group_scores=scores)
        layout = replace(problem.layout, groups=self._groups.take(rows))
        lost = problem.dropped_by_group
        own = lost and tuple(lost[row] for row in rows)
        part._problem = replace(
            problem,
            order=order,
            table=problem.table[:, rows],
            layout=layout,
            dropped=problem.dropped - sum(lost) + sum(own),
            dropped_by_group=own,
            wording=wording(problem.wording.model, order, layout),
        )
        if self._survey is not None:
            estimate = self._survey.estimate.turned(np.s_[:, rows])
            part._survey = replace(self._survey, estimate=estimate)
        if self._times is not None:
            part._times = self._times.of_groups(rows)
        return part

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
            adjustment. ``"dunnett"`` uses the correlation of comparisons with one
            control, and needs ``statistic="rank"`` or ``"linear"``: by default the
            first, or the second in the icx and icv orders.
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
        labels = self._groups.labels
        pairs = ranked_pairs(self._order.edges, labels, versus, adjust)
        options = FitOptions.passed_on(fit_options, "pairwise takes versus, adjust")
        method: str | Dunnett | None = adjust
        if adjust == DUNNETT:
            default = "linear" if self._order.name in ("icx", "icv") else "rank"
            options = replace(options, statistic=options.statistic or default)
            method = self._dunnett(pairs, options)
        return pairwise(
            labels, pairs, lambda pair: self._with_groups(pair)._run(options), method
        )

    def _dunnett(self, pairs: Array, options: FitOptions) -> Dunnett:
        if self._times is not None:
            raise ValueError(
                "adjust='dunnett' does not apply to censored times. Use adjust='holm', "
                "or fit Cox's model (PHReg) and pass it to InequalityTest."
            )
        if options.statistic not in ("rank", "linear"):
            raise ValueError(
                "adjust='dunnett' needs a z for each pair: statistic='rank' or "
                f"'linear'; got {options.statistic!r}. For others, use adjust='holm'."
            )
        name = self._with_groups(pairs[0])._statistic(options.statistic)
        whole = self._analysis(replace(options, statistic=None, tiebreak=False))
        statistic = cast(type[Pooled], STATISTICS[name])
        joint = pair_correlation(cast(TableAnalysis, whole), pairs, statistic)
        return Dunnett(*joint, options.alternative == "two-sided")

    def step_down(
        self, *, alpha: float = 0.05, control: Label = None, **fit_options: Any
    ) -> pd.DataFrame:
        """Find the lowest effective dose: test the trend, drop the highest, and so on.

        Parameters
        ----------
        alpha : float
            The family-wise error rate.
        control : label, optional
            The end of the chain at which the doses start. By default it is the lower
            end by the labels, if those are amounts or words such as "placebo";
            else the group listed first, with a warning if `group_order` listed it.
            For a falling response, build the model with
            ``reverse=True``.
        **fit_options
            The arguments of `fit`. Every step uses the same statistic.

        Returns
        -------
        DataFrame
            A row for each dose, highest first. ``statistic`` and ``pvalue`` test the
            doses up to that ``dose``; ``pvalue_adjusted`` is the largest p-value so
            far, and ``effective`` says that it is at most `alpha`. The last effective
            row is the lowest effective dose.

        Warns
        -----
        HypothesisTestWarning
            If the data contradict the order. The family-wise error is kept where the
            response is monotone.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> model = StochasticOrderTest([[20, 0], [19, 1], [14, 6], [11, 9]])
        >>> model.step_down(statistic="linear").round(4)
           dose  statistic  pvalue  pvalue_adjusted  effective
        0     3     3.9749  0.0000           0.0000       True
        1     2     2.9305  0.0022           0.0022       True
        2     1     1.0000  0.5000           0.5000      False
        """
        self._refuse_pairs("step_down")
        takes = "step_down takes alpha, control"
        options, rows = FitOptions.passed_on(fit_options, takes), self._chain()
        labels = [self._groups.labels[row] for row in rows]
        step = self._dose_direction(labels, control)

        def run(count: int) -> tuple[Report, list[str]]:
            nonlocal options
            report, warnings = self._with_groups(rows[::step][:count][::step])._run(
                options
            )
            options = replace(options, statistic=report.analysis.statistic_name)
            return report, warnings

        return step_down(labels[::step], run, alpha)

    def _chain(self) -> Array:
        """Return the groups' rows, smallest first."""
        count = len(self._groups.labels)
        if not is_chain(self._order, count):
            raise ValueError(
                "step_down needs the doses in a chain, and control=, peak= or "
                "group_pairs= puts them in a partial order. Build the model without "
                "that, or use pairwise(versus=..., adjust='dunnett')."
            )
        return np.argsort(heights(self._order.edges, count))

    def _dose_direction(self, labels: Sequence[Any], control: Label) -> int:
        """Return 1 if the control is the first of the chain's labels; -1 if last."""
        ends = f"{labels[0]!r} or {labels[-1]!r}"
        if control is not None:
            place = Finder(labels).find(control, "control", "groups")
            if 0 < place < len(labels) - 1:
                raise ValueError(
                    f"control must be an end of the chain, {ends}; got {control!r}. "
                    "List the doses in order with group_order=, the control first."
                )
            return -1 if place else 1
        if direction := label_direction(labels):
            return direction
        if self._is_reversed is None:
            warn(
                f"The labels do not say whether the control is {ends}, so "
                f"{labels[0]!r} is taken, with a response that rises from it. Name the "
                "control in control=."
            )
        return -1 if self._is_reversed else 1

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
        statistic : str, optional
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
        if self._survey is not None or self._times is not None:
            raise ValueError(
                "Conditional power is that of the exact test, which design=, censoring "
                "and covariates= make invalid. Build the model without them."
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
