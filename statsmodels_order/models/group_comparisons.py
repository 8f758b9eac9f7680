"""Compare some of a model's groups: in pairs, dose by dose, or for their power."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from .._checks import flag, fraction, warn
from .._keywords import hidden_base
from .._typing import Array, Label, StatisticName
from ..cones.posets import heights
from ..data import (
    Axis,
    Finder,
    Formula,
    Records,
    by_label,
    distributions,
    is_default_index,
    labelled_probabilities,
    split_formula,
    stacked_records,
)
from ..inference.conditional_power import conditional_power
from ..inference.options import FitOptions
from ..results.reports.base import Report
from ..results.views.doses import label_direction
from ..statistics import STATISTICS
from ..statistics.pooled import is_chain
from ..studies.base import ComparedStudy
from ..studies.groups import GroupStudy
from .arguments import OrderT
from .base import OrderModel
from .multiplicity import check_adjust, run_to_level, strictest_level
from .pairwise import (
    Run,
    dominance_matrix,
    is_dunnett,
    pairwise,
    ranked_pairs,
    unranked_pairs,
)
from .step_down import step_down
from .symmetry import SymmetryBiasTest

_PAIRED_USAGE = "'after ~ before' or 'score ~ visit | subject'"


@hidden_base
class ComparedGroups(OrderModel[OrderT]):
    """Equal distributions, against each group larger than the one before."""

    _study: ComparedStudy

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return formula.groups()

    @classmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        return stacked_records(samples, freq_weights)

    @classmethod
    def _formula_records(
        cls,
        formula: str,
        data: Any,
        subset: Any,
        options: dict[str, Any],
        caller: Mapping[str, Any],
    ) -> Records:
        if not flag("paired", options.get("paired", False)):
            return super()._formula_records(formula, data, subset, options, caller)
        roles = SymmetryBiasTest._roles(split_formula(formula, _PAIRED_USAGE))
        if roles is None or len(roles) < 2:
            raise ValueError(
                f"With paired=True the formula is {_PAIRED_USAGE}; got {formula!r}."
            )
        return cls._records_in_roles(roles, data, subset, options, caller)

    @property
    def _groups(self) -> Axis:
        return cast(Axis, self._study.problem.layout.groups)

    @property
    def scores(self) -> pd.Series:
        """The categories' scores. Amounts and times are their own."""
        return self._study.scores()

    def pairwise(
        self,
        *,
        versus: Label = None,
        adjust: str | None = "holm",
        keep_results: bool = False,
        **fit_options: Any,
    ) -> pd.DataFrame:
        """Run a two-group test for each pair of groups that the order ranks.

        Groups with no order of their own, such as regions, are tested in both
        directions, and the adjustment counts both. A two-sided test takes each pair
        once.

        Parameters
        ----------
        versus : label, optional
            Compare each other group with this one instead. It is taken as the
            smaller, unless the order puts it above the other.
        adjust : str or None
            A method of ``statsmodels.stats.multitest.multipletests``, or None for no
            adjustment. ``"dunnett"`` uses the correlation of comparisons with one
            control, and needs ``statistic="rank"`` or ``"linear"``: by default the
            first, or the second in the icx and icv orders. ``"dunnett-step-down"``
            keeps the same error rate, and rejects at least as much.
        keep_results : bool
            Add a last column, ``result``, with each pair's `TestResults`.
            `summary_table` and `summary_plot` then take the frame.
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
        self._study.check_independent("pairwise")
        labels = self._groups.labels
        takes = "pairwise takes versus, adjust, keep_results"
        options = FitOptions.passed_on(fit_options, takes)
        if self._groups.why_no_order:
            is_two_sided = options.alternative == "two-sided"
            pairs = unranked_pairs(labels, versus, adjust, is_two_sided)
        else:
            pairs = ranked_pairs(self._study.order.edges, labels, versus, adjust)
        joint = None
        if is_dunnett(adjust):
            options, joint = self._study.dunnett(pairs, options)
        run = self._pair_test(options, strictest_level(len(pairs), adjust))
        return pairwise(
            labels, pairs, run, adjust, joint, keep_results, options.progress
        )

    def _pair_test(self, options: FitOptions, level: float) -> Run:
        each = replace(options, progress=False)
        return lambda pair: run_to_level(self._study.of_groups(pair), each, level)

    def dominance_matrix(
        self, *, alpha: float = 0.05, adjust: str | None = "holm", **fit_options: Any
    ) -> pd.DataFrame:
        """Say, for every two groups, whether the one is larger than the other.

        The groups need no order, and any that they have is not used.

        Parameters
        ----------
        alpha : float
            The level of the verdicts, for the whole matrix.
        adjust : str or None
            A method of ``statsmodels.stats.multitest.multipletests``, or None for no
            adjustment. It counts every cell off the diagonal.
        **fit_options
            The arguments of `fit`. The tests are one-sided.

        Returns
        -------
        DataFrame
            The adjusted verdict that the row's group is larger than the column's, as
            in `TestResults.verdict`. Curves that cross are ``"contradicted"`` both
            ways. The diagonal is NaN.

        See Also
        --------
        pairwise : The p-values and effects of pairs.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> model = StochasticOrderTest([[60, 30, 10], [20, 40, 40], [40, 2, 58]])
        >>> model.dominance_matrix()  # doctest: +NORMALIZE_WHITESPACE
        smaller      0             1             2
        larger
        0          NaN  contradicted  contradicted
        1        shown           NaN  contradicted
        2        shown  contradicted           NaN
        """
        alpha, count = fraction("alpha", alpha), len(self._groups.labels)
        check_adjust(adjust)
        takes = "dominance_matrix takes alpha, adjust"
        options = FitOptions.passed_on(fit_options, takes)
        if options.alternative != "order":
            raise ValueError(
                "dominance_matrix tests both directions already, each in its own cell. "
                "Leave out alternative=."
            )
        level = strictest_level(count * (count - 1), adjust, alpha)
        run = self._pair_test(options, level)
        return dominance_matrix(self._groups, run, alpha, adjust, options.progress)

    def step_down(
        self,
        *,
        alpha: float = 0.05,
        control: Label = None,
        keep_results: bool = False,
        **fit_options: Any,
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
        keep_results : bool
            Add a last column, ``result``, with each step's `TestResults`.
            `summary_table` and `summary_plot` then take the frame.
        **fit_options
            The arguments of `fit`. Every step uses the same statistic.

        Returns
        -------
        DataFrame
            A row for each dose, highest first. ``statistic`` and ``pvalue`` test the
            doses up to that ``dose``; ``pvalue_adjusted`` is the largest p-value so
            far, and ``effective`` says that it is at most `alpha`. Lower doses alone
            can give a trend, so a dose must also differ from the control; where it
            does not, ``pvalue_adjusted`` takes that p-value. The last effective row is
            the lowest effective dose.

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
        self._study.check_independent("step_down")
        self._study.check_ordered()
        takes = "step_down takes alpha, control, keep_results"
        options, rows = FitOptions.passed_on(fit_options, takes), self._chain()
        labels = [self._groups.labels[row] for row in rows]
        step = self._dose_direction(labels, control)
        progress, options = options.progress, replace(options, progress=False)

        def run(count: int) -> tuple[Report, list[str]]:
            nonlocal options
            report, warnings = self._study.of_groups(rows[::step][:count][::step]).run(
                options
            )
            options = replace(options, statistic=report.analysis.statistic_name)
            return report, warnings

        return step_down(labels[::step], run, alpha, keep_results, progress)

    def _chain(self) -> Array:
        """Return the groups' rows, smallest first."""
        count = len(self._groups.labels)
        if not is_chain(self._study.order, count):
            raise ValueError(
                "step_down needs the doses in a chain, and control=, peak= or "
                "group_pairs= puts them in a partial order. Build the model without "
                "that, or use pairwise(versus=..., adjust='dunnett')."
            )
        return np.argsort(heights(self._study.order.edges, count))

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
        self._study.check_independent("conditional_power")
        if self._study.has_design or not isinstance(self._study, GroupStudy):
            raise ValueError(
                "Conditional power is that of the exact test, which design=, censoring "
                "and covariates= make invalid. Build the model without them."
            )
        table = self._study.problem.table
        space = self._study.order.space(table)
        if table.shape[:2] != (1, 2):
            raise ValueError(
                "Conditional power needs two groups and no strata. Use OrderPower."
            )
        test = STATISTICS[self._study.statistic(statistic)](self._study.order, table)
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
        layout = self._study.problem.layout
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
