"""The members of a result that lead from its p-value to a conclusion."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import get_args

import pandas as pd
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import flag, fraction, is_number, one_of, warn
from .._keywords import hidden_base
from .._typing import Label, LinkMeasure, Measure
from ..data import read_between
from ..orders.cuts import Between, range_ends
from .reports.base import Report
from .reports.verdict import ALPHA
from .side_tests import HoldsTest


@hidden_base
class ConclusionMembers:
    """How large the difference is, where it lies, and whether the order holds."""

    __slots__ = ()

    _report: Report

    @staticmethod
    def _warn(diagnostic: str | None) -> None:
        if diagnostic:
            warn(diagnostic, HypothesisTestWarning)

    def describe(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return each group's share in each category, with its own interval.

        Parameters
        ----------
        alpha : float
            The chance that each interval misses.

        Returns
        -------
        DataFrame
            A row for each group and category, within any strata: ``count``, ``share``,
            ``std_err``, ``lower`` and ``upper``. All but the count are weighted or
            adjusted, where the model is.

        Raises
        ------
        NotAvailable
            For a fitted model.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> StochasticOrderTest([[60, 40], [45, 55]]).fit().describe().round(2)
                        count  share  std_err  lower  upper
        group category
        0     0            60   0.60     0.05   0.50   0.69
              1            40   0.40     0.05   0.31   0.50
        1     0            45   0.45     0.05   0.35   0.55
              1            55   0.55     0.05   0.45   0.65
        """
        self._warn(self._report.interval_diagnostic(by_stratum=True))
        return self._report.describe(fraction("alpha", alpha))

    @property
    def effect(self) -> pd.Series:
        """The contrasts that the order keeps from being negative, unrestricted."""
        return self._report.effect()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return simultaneous confidence intervals for `effect`.

        Parameters
        ----------
        alpha : float
            The chance, in large samples, that any interval misses is at most this.

        Returns
        -------
        DataFrame
            The columns ``lower`` and ``upper``, with the index of `effect`. A side
            is infinite where an empty cell makes a log ratio infinite.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> result = StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit()
        >>> result.conf_int().round(2).to_numpy().tolist()
        [[0.04, 0.35], [0.07, 0.32]]
        """
        self._warn(self._report.interval_diagnostic(by_stratum=True))
        return self._report.conf_int(fraction("alpha", alpha))

    def contrasts(
        self, alpha: float = 0.05, *, versus: Label = None, pooled: bool = False
    ) -> pd.DataFrame:
        """Say where the difference lies: each contrast, its interval and its p-value.

        Parameters
        ----------
        alpha : float
            The chance that any interval misses.
        versus : label, optional
            Compare each other group with this one, and not along the order.
        pooled : bool
            Average the contrasts over the strata.

        Returns
        -------
        DataFrame
            ``effect``, the simultaneous ``lower`` and ``upper``, and ``pvalue``. That
            is two-sided and adjusted: it is below `alpha` just where the interval
            leaves out 0.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> result = StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit()
        >>> result.contrasts().round(2)
                     effect  lower  upper  pvalue
        share above
        0               0.2   0.04   0.35    0.01
        1               0.2   0.07   0.32    0.00
        """
        alpha, pooled = fraction("alpha", alpha), flag("pooled", pooled)
        self._warn(self._report.interval_diagnostic(by_stratum=not pooled))
        return self._report.contrasts(alpha, versus, pooled)

    def effect_size(
        self,
        alpha: float = 0.05,
        *,
        versus: Label = None,
        measures: Sequence[Measure | LinkMeasure] | None = None,
    ) -> pd.DataFrame:
        """Say how large the difference is.

        Groups are compared along the order, pooled over strata. One sample is
        compared with its null, and for symmetry up is compared with down.

        Parameters
        ----------
        alpha : float
            The chance that each interval misses.
        versus : label, optional
            Compare each other group with this one.
        measures : list of str, optional
            The measures wanted, in order; by default the first three of these, and
            for censored times also the last.
            ``"win probability"``: the chance of the higher outcome, ties counted half.
            ``"win odds"``: its odds. ``"mean difference"``: in scores. ``"win ratio"``
            and ``"net benefit"``: wins over losses, and wins less losses, as shares of
            all pairs. ``"odds ratio"``: that of the proportional odds model, for
            groups. ``"hazard ratio"``: that of Cox's model, for censored times.
            ``"risk difference"`` and ``"risk ratio"``: of the higher of two categories.
            ``"mean ratio"``: for amounts that are never negative.
            A fitted model's factor has the one measure that its link gives, such as
            the ``"rate ratio"``.

        Returns
        -------
        DataFrame
            ``comparison``, ``measure``, ``estimate``, ``lower`` and ``upper``.

        Raises
        ------
        NotAvailable
            For a fitted model without ``term=``; see `contrasts`.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest, datasets
        >>> result = StochasticOrderTest(datasets.stroke.load_pandas().data).fit()
        >>> result.effect_size().round(2)
                        comparison          measure  estimate  lower  upper
        0  control vs intervention  win probability      0.58   0.53   0.63
        1  control vs intervention         win odds      1.38   1.12   1.69
        2  control vs intervention  mean difference      0.45   0.17   0.74
        """
        asked = self._report.default_measures if measures is None else measures
        wanted = [asked] if isinstance(asked, str) else list(asked)
        known = dict.fromkeys([*get_args(Measure), *self._report.default_measures])
        for measure in wanted or [""]:
            one_of("measures", measure, tuple(known))
        self._warn(self._report.interval_diagnostic(by_stratum=False))
        effects = self._report.effects(fraction("alpha", alpha), versus, wanted)
        rows = [
            [each.comparison, each.measure, each.estimate, each.lower, each.upper]
            for comparison in zip(*effects, strict=True)
            for each in comparison
        ]
        columns = ["comparison", "measure", "estimate", "lower", "upper"]
        return pd.DataFrame(rows, columns=columns)

    def holds(self, margin: float = 0, *, between: Between | None = None) -> HoldsTest:
        """Run the test whose rejection shows that the order holds.

        Parameters
        ----------
        margin : float
            Each contrast must exceed ``-margin``, on the scale of `effect`. Above 0,
            this is a test of non-inferiority at every cut.
        between : (float, float), optional
            For amounts or times, the range at every point of which the order is to
            hold (Davidson and Duclos, 2013). At the ends of a continuous outcome all
            contrasts tend to 0, so only a range can be shown. By default it is the
            model's own range; without one, the test is at the cuts.

        Returns
        -------
        SideTest
            The least z of the contrasts as ``statistic``, and its one-sided
            ``pvalue``. Declared categories that are empty have their contrasts too.
            It is true if it rejects at 5%.

        Raises
        ------
        NotAvailable
            If a fitted model's constraints include an equality, and `margin` is 0.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> result = StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit()
        >>> round(result.holds().pvalue, 3)
        0.002
        """
        if not (is_number(margin) and 0 <= margin < math.inf):
            raise ValueError(
                "margin is how far below 0 a contrast may lie, so it must be a finite "
                f"number, 0 or more; got {margin!r}."
            )
        self._warn(self._report.interval_diagnostic(by_stratum=True))
        if (ends := read_between(between)) is None:
            test = self._report.holds_as_stated(float(margin))
        else:
            test = self._report.holds_between(float(margin), *range_ends(ends))
        if test.pvalue <= 2 * ALPHA:
            self._warn(self._report.tail_diagnostic(float(margin)))
        return HoldsTest(test.statistic, test.pvalue)

    def verdict(self, alpha: float = 0.05) -> str:
        """Say in a word or two what the data make of the order.

        Parameters
        ----------
        alpha : float
            The level of each test, and of the simultaneous intervals.

        Returns
        -------
        str
            The first that applies: ``"contradicted"``, if the test against the order
            rejects or an interval lies wholly below 0; ``"shown"``, if both the test
            for the order and `holds` reject, which for amounts and times needs listed
            ``cuts`` or ``between``; ``"consistent"``, if the test for the order
            rejects, with evidence that some contrast is positive and that a chain's
            last group is above its first; or ``"no evidence"``.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit().verdict()
        'shown'
        """
        return self._report.verdict(fraction("alpha", alpha))

    @property
    def best_scores(self) -> pd.Series | None:
        """The category scores, from 0 to 1, that attain the directed statistic.

        They are None where it is 0, for more than two groups and for other statistics.
        A fitted model raises `NotAvailable`.
        """
        return self._report.best_scores()
