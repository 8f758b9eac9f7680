"""The values that a finished test gives, and the verdict that follows from them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Self

import pandas as pd

from ..._lazy import cached_property
from ..._typing import Labelled
from ...inference.direction import direction_test
from ...inference.hypothesis_test import HypothesisTest, SecondaryTest
from ...inference.intervals import Intervals
from ...inference.main_test import AnalysisT, MainTest
from ...orders.cuts import Between, BeyondTheData, range_ends
from ..problem import Wording
from .verdict import ALPHA, Effect, Evidence


class NotAvailable(AttributeError, ValueError):
    """A member that this kind of result lacks.

    It is an `AttributeError`, so that ``hasattr`` and tools that list members skip
    it, and also a `ValueError`.

    Examples
    --------
    >>> from statsmodels_order import InequalityTest, NotAvailable
    >>> result = InequalityTest([1.0], "x1 >= 0", cov=[[0.25]]).fit()
    >>> try:
    ...     result.observed
    ... except NotAvailable:
    ...     print("no counts")
    no counts
    """


@dataclass(frozen=True, eq=False)
class Values(ABC, Generic[AnalysisT]):
    """A finished test, whether of counts or of anything else."""

    test: MainTest[AnalysisT]
    #: The level of the verdict that is stated, and 1 less that of the intervals.
    alpha: float = field(default=ALPHA, kw_only=True)
    #: Results from before format 4 keep the verdict that they had without `ends`.
    checks_ends: bool = field(default=True, kw_only=True)

    def at(self, alpha: float) -> Self:
        """Return the same test, to be reported at another level."""
        return self if alpha == self.alpha else replace(self, alpha=alpha)

    @property
    def analysis(self) -> AnalysisT:
        """That of the order as it was stated."""
        return self.test.analyses[0]

    @property
    @abstractmethod
    def one_sided_wording(self) -> Wording: ...

    @property
    def wording(self) -> Wording:
        stated = self.one_sided_wording
        if not self.test.is_two_sided:
            return stated
        either = f"{stated.alternative} Or the order holds in reverse."
        return replace(stated, alternative=either)

    @property
    @abstractmethod
    def nobs(self) -> int | None: ...

    @property
    def statistic(self) -> float:
        return self.test.leading.main.statistic

    def hypothesis_test(self, name: str) -> HypothesisTest:
        """Return the ``"against"`` or the ``"omnibus"`` test."""
        if name not in self.analysis.tests:
            raise NotAvailable(
                f"{name} counts cells, and amounts that are tested at cuts have none. "
                "To test for a difference either way, fit with alternative='two-sided'."
            )
        return self.analysis.tests[name]

    @abstractmethod
    def params(self) -> Labelled: ...

    @abstractmethod
    def params_null(self) -> Labelled: ...

    @abstractmethod
    def llf(self) -> float: ...

    @abstractmethod
    def llnull(self) -> float: ...

    @abstractmethod
    def effect(self) -> pd.Series: ...

    @abstractmethod
    def conf_int(self, alpha: float) -> pd.DataFrame: ...

    def needs_counts(self, member: str) -> NotAvailable:
        return NotAvailable(
            f"{member} needs a table of counts, and a result of {self.wording.model} "
            "has none. See params and effect."
        )

    def observed(self) -> Labelled:
        raise self.needs_counts("observed")

    def shares(self) -> Labelled:
        raise self.needs_counts("shares")

    def best_scores(self) -> pd.Series | None:
        raise self.needs_counts("best_scores")

    def holds_between(self, margin: float, low: float, high: float) -> SecondaryTest:
        raise NotAvailable(
            "between= needs amounts or times, in the stochastic, icx or icv order. For "
            "some of a table's categories, use k0=."
        )

    def describe(self, alpha: float) -> pd.DataFrame:
        raise self.needs_counts("describe")

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        """Return each measure's comparisons."""
        raise self.needs_counts("effect_size")

    @property
    def default_measures(self) -> list[str]:
        return ["win probability", "win odds", "mean difference"]

    def headline(self) -> Effect | None:
        """Return the win probability that stands for the result, if there is one."""
        return None

    @abstractmethod
    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        """Return the columns ``effect``, ``lower``, ``upper`` and ``pvalue``."""

    @abstractmethod
    def holds(self, margin: float) -> SecondaryTest:
        """Test that every contrast exceeds ``-margin``, or raise `NotAvailable`."""

    @property
    @abstractmethod
    def intervals(self) -> Intervals:
        """Those of the order's contrasts."""

    @abstractmethod
    def shift(self) -> float | None:
        """Return the z of a positive mix of the contrasts, for `direction_test`."""

    def interval_diagnostic(self, by_stratum: bool) -> str | None:
        """Say why intervals within strata, or pooled over them, may not cover."""
        return None

    def tail_diagnostic(self, margin: float = 0.0, reverse: bool = False) -> str | None:
        """Say that a heavy tail may be why the contrasts seem above ``-margin``."""
        return None

    @cached_property
    def proof(self) -> SecondaryTest | None:
        """The test of `holds`, if there is one."""
        try:
            return self.holds_as_stated(0.0)
        except NotAvailable:
            return None

    @property
    def between(self) -> Between | None:
        """The range of amounts or times to which the caller kept the order."""
        return None

    @property
    def can_be_shown(self) -> bool:
        """Whether the `proof` covers all that the order claims.

        No sample shows an order at every amount, and default cuts skip the tails.
        """
        return True

    def holds_as_stated(self, margin: float) -> SecondaryTest:
        """Test the order over any stated range; else at the contrasts."""
        if self.between is None:
            return self.holds(margin)
        try:
            return self.holds_between(margin, *range_ends(self.between))
        except BeyondTheData:
            if not margin:
                return SecondaryTest(0.0, 1.0)
            return self.holds(margin)

    def ends(self, side: int) -> SecondaryTest | None:
        """Test that a chain of three or more ends above its start; for -1, below it.

        A trend test also rejects where only the groups in the middle differ.
        """
        return None

    @cached_property
    def rise(self) -> SecondaryTest | None:
        return self.ends(1) if self.checks_ends else None

    @cached_property
    def reversal(self) -> SecondaryTest:
        """The least contrast, with its simultaneous, two-sided p-value."""
        return self.intervals.furthest(-1)

    @cached_property
    def direction(self) -> SecondaryTest | None:
        """The test that some contrast is positive, unless the main test is one."""
        if self.analysis.gives_direction and (self.intervals.value > 0).any():
            return self.studentized()
        return direction_test(self.intervals, self.shift())

    def studentized(self) -> SecondaryTest | None:
        """Return the main test with unequal variances allowed for, if it needs that."""
        return None

    def evidence(self, alpha: float) -> Evidence:
        against, order = self.analysis.secondary("against"), self.test.for_order
        shown = consistent = 1.0
        if order <= alpha:
            if self.can_be_shown and self.proof:
                shown = max(order, self.proof.pvalue)
            needed = filter(None, [self.direction, self.rise])
            consistent = max([order, *(test.pvalue for test in needed)])
        return Evidence(
            against.pvalue if against else 1.0,
            self.reversal.pvalue if self.intervals.any_below(alpha) else 1.0,
            shown,
            consistent,
        )

    def verdict(self, alpha: float) -> str:
        return self.evidence(alpha).verdict(alpha)

    @cached_property
    def heavy_tail(self) -> str | None:
        """The `tail_diagnostic` of the direction in which the main test rejects."""
        if self.test.pvalue.value <= self.alpha:
            return self.tail_diagnostic(0.0, self.test.is_reversed)
        return None
