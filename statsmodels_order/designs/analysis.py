"""The usual statistics on the effective table, with laws that follow the design."""

from typing import cast

import numpy as np

from .._lazy import cached_property
from .._typing import Seed
from ..cones.null_distributions import NullDistribution
from ..cones.weights import MAX_CONSTRAINTS
from ..inference.analysis import Analysis, SecondaryTest
from ..nulls.ranking import PValue
from ..orders.base import Order
from ..statistics.pooled import Pooled
from ..tuning import thresholds
from . import forms
from .estimate import DesignEstimate
from .spherical_radial import Form, Student

# With less than any of these, a 5% test can reject more than 6.5% of the time.
_LEAST_CLUSTERS = 15
_LEAST_DF = 8
_LEAST_IN_A_GROUP = 3
#: The most that small counts may add to G2, in its standard deviations.
_MOST_BIAS = 0.4


def check_method(method: str, tiebreak: bool = False) -> None:
    if tiebreak or method not in ("auto", "asymptotic"):
        asked = "tiebreak=True" if tiebreak else f"method={method!r}"
        raise ValueError(
            f"{asked} is not valid with design= or covariates=: it takes the records "
            "to be exchangeable, and weights, clusters and covariates mean that they "
            "are not. Leave it out; the method is then 'asymptotic'."
        )


class DesignAnalysis(Analysis):
    """`table` is the effective table: each distribution's shares at its Kish size."""

    can_resample = False

    def __init__(
        self, order: Order, estimate: DesignEstimate, statistic_name: str
    ) -> None:
        super().__init__(order, estimate.table, statistic_name)
        self.estimate = estimate

    @cached_property
    def _order_form(self) -> Form:
        return forms.order_form(self.order, self.estimate)

    @cached_property
    def _form(self) -> Form:
        if self.statistic.is_pooled:
            return forms.pooled_form(cast(Pooled, self.statistic), self.estimate)
        return self._order_form

    @cached_property
    def law(self) -> NullDistribution:
        if self.statistic_name == "lrt":
            return self.lrt_law
        if self.statistic.least < 0:
            return Student(float(np.linalg.norm(self._form.factor)), self.estimate.df)
        return self._form.law(self.estimate.df, self.value)

    @cached_property
    def lrt_law(self) -> NullDistribution:  # type: ignore[override]
        return self._order_form.law(self.estimate.df, self.lrt)

    @cached_property
    def against_law(self) -> NullDistribution:  # type: ignore[override]
        form = forms.against_form(self.order, self.estimate, self.fitted)
        return form.law(self.estimate.df, self.against)

    @cached_property
    def omnibus_law(self) -> NullDistribution:  # type: ignore[override]
        return self._order_form.widest().law(self.estimate.df, self.omnibus)

    @cached_property
    def least_favorable_law(self) -> NullDistribution:
        """The bound over all cones, with the covariance as it was estimated."""
        if self.statistic.least < 0:
            return self.law
        return self._form.widest().law(self.estimate.df, self.value)

    def asymptotic(self, name: str) -> SecondaryTest:
        value, law = getattr(self, name), getattr(self, f"{name}_law")
        df = self.order.omnibus_df(self.table) if name == "omnibus" else None
        return SecondaryTest(
            value, law.pvalue(value), error=law.pvalue_error(value), df=df
        )

    def fails(self, name: str) -> bool:
        return False

    def _side(self, name: str) -> SecondaryTest | None:
        return None if self.why_no_sides else self.asymptotic(name)

    def _trend(self) -> SecondaryTest | None:
        if not self.wants_trend:
            return None
        trend = DesignAnalysis(self.order, self.estimate, "trend")
        try:
            value, law = trend.value, trend.law
        except ValueError:  # It has more constraints than the limit.
            return None
        return SecondaryTest(value, law.pvalue(value), error=law.pvalue_error(value))

    def reversed(self) -> Analysis | None:
        opposite = self.order.reversed()
        if opposite is None:
            return None
        estimate = self.estimate.turned(opposite[1])
        return DesignAnalysis(opposite[0], estimate, self.statistic_name)

    def test(
        self,
        method: str,
        resamples: int | None,
        rng: Seed,
        tiebreak: bool = False,
        progress: bool = False,
    ) -> PValue:
        check_method(method, tiebreak)
        pvalue, error = self.law.pvalue(self.value), self.law.pvalue_error(self.value)
        bounds = max(pvalue - 3 * error, 0.0), min(pvalue + 3 * error, 1.0)
        return PValue("asymptotic", pvalue, bounds=bounds if error else None)

    def diagnostic(self, name: str) -> str | None:
        """Say why the law of this test may not keep its level, if so."""
        if name == "main" and self.statistic.is_pooled:
            return self.too_few
        thin = self._too_thin or self.too_rough("lrt" if name == "main" else name)
        return " ".join(filter(None, [self.too_few, thin])) or None

    def too_rough(self, name: str) -> str | None:
        """Say why a likelihood ratio's law would fail on such counts, design or not."""
        return (
            super().diagnostic(name)
            if self.excess(name) > thresholds.SIZE_ROUGH
            else None
        )

    @cached_property
    def too_few(self) -> str | None:
        """Say that the variance rests on too few units, if it does."""
        estimate = self.estimate
        least = estimate.effective_clusters.min()
        if (
            self.table * (estimate.kept < thresholds.LEAST_KEPT_VARIANCE)
        ).sum() > 0.1 * self.table.sum():
            if estimate.replicates:
                return (
                    "Within a stratum, a group lies in too few units for replicates "
                    "to show its variance, so the p-values may be far too small. "
                    "Merge the model's strata, or leave them out."
                )
            return (
                "The design's strata hold too few units of each group to show a "
                "variance, so the p-values may be far too small. Where they are also "
                "the model's strata, leave them out of the design."
            )
        if estimate.held is not None and estimate.held < _LEAST_CLUSTERS:
            cause = f"The records lie in only {estimate.held} clusters"
        elif estimate.df < _LEAST_DF:
            cause = f"The variance has only {estimate.df:g} degrees of freedom"
        elif least < _LEAST_IN_A_GROUP:
            units = "clusters" if estimate.may_cluster else "records"
            whose = (
                "one group lies"
                if len(estimate.effective_clusters) > 1
                else "the sample lies"
            )
            cause = f"By weight, {whose} in effect in only {least:.1f} {units}"
        else:
            return None
        return (
            f"{cause}. That is too few to estimate the variance well, so the tests "
            "and intervals may not keep their level."
        )

    @cached_property
    def _too_thin(self) -> str | None:
        """Say that small effective counts bias the likelihood ratios, if they do."""
        counts = self.expected[self.order.cells(self.table)]
        df = self.order.omnibus_df(self.table)
        bias = (1 / (6 * np.maximum(counts, 1))).sum()
        if not self.is_sparse and bias <= _MOST_BIAS * np.sqrt(2 * df):
            return None
        return (
            "The effective counts are too small for so many cells, so the laws of the "
            "likelihood ratio and of Pearson's statistic may not hold. Merge "
            "categories or strata."
        )

    @cached_property
    def why_no_sides(self) -> str | None:
        """Say why a summary leaves out the tests beside the main one, if it does."""
        if self._too_thin is None and self.table.size > 2 * MAX_CONSTRAINTS:
            return "The table has too many cells for a covariance of them all."
        return self._too_thin
