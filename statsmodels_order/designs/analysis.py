"""The usual statistics on the effective table, with the design's distributions."""

from typing import Self, cast

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import NullDistribution, StudentT
from ..cones.weights import MAX_CONSTRAINTS
from ..inference.hypothesis_test import SecondaryTest
from ..inference.options import FitOptions
from ..inference.table_analysis import TableAnalysis
from ..orders.base import Order
from ..statistics.pooled import Pooled
from ..tuning import thresholds
from . import forms
from .covariance import covariance
from .diagnostics import too_few
from .estimate import DesignEstimate
from .reference import DesignReference
from .spherical_radial import Form


def check_method(options: FitOptions) -> None:
    options.require_asymptotic(
        "with design= or covariates=",
        "it takes the records to be exchangeable, and weights, clusters and covariates "
        "mean that they are not",
    )


class DesignAnalysis(TableAnalysis):
    """`table` is the effective table: each distribution's shares at its Kish size."""

    def __init__(
        self, order: Order, estimate: DesignEstimate, statistic_name: str
    ) -> None:
        super().__init__(order, estimate.table, statistic_name)
        self.estimate = estimate

    @cached_property
    def reference(self) -> DesignReference:
        return DesignReference(self.estimate)

    def _sibling(self, order: Order, cells: tuple[slice, ...], statistic: str) -> Self:
        estimate = self.estimate.of_cells(cells) if cells else self.estimate
        return type(self)(order, estimate, statistic)

    @cached_property
    def _order_form(self) -> Form:
        return forms.order_form(self.order, self.estimate)

    @cached_property
    def _form(self) -> Form:
        if self.statistic.is_pooled:
            return forms.pooled_form(cast(Pooled, self.statistic), self.estimate)
        return self._order_form

    @cached_property
    def root_design_effect(self) -> float:
        """The standard error of a signed statistic's z on the effective table."""
        return float(np.linalg.norm(self._form.factor))

    def covariance(self, loadings: Array) -> tuple[Array, float | None]:
        factor = covariance(self.estimate, loadings, self.expected)
        return factor.T @ factor, self.estimate.df

    def _main_statistic(self) -> float:
        value = self.statistic.observed
        return value / (self.root_design_effect or 1) if self.is_signed else value

    @property
    def statistic_titles(self) -> tuple[str, str]:
        title, short = super().statistic_titles
        return title.removesuffix(" z") + " t" * self.is_signed, short

    def _null(self, name: str) -> NullDistribution:
        df = self.estimate.df
        if name == "main" and self.statistic_name == "lrt":
            return self.tests["lrt"].null
        if name == "main" and self.is_signed:
            return StudentT(df, float(self.root_design_effect > 0))
        if name == "against":
            form = forms.against_form(self.order, self.estimate, self.fitted)
        else:
            form = self._form if name == "main" else self._order_form
        form = form.widest() if name == "omnibus" else form
        return form.null_distribution(df, self.tests[name].statistic)

    @cached_property
    def least_favorable(self) -> NullDistribution:
        """The bound over all cones, with the covariance as it was estimated."""
        if self.is_signed:
            return self.main.null
        widest = self._form.widest()
        return widest.null_distribution(self.estimate.df, self.main.statistic)

    def _secondary(self, name: str) -> SecondaryTest | None:
        if name != "main" and self.why_no_secondary:
            return None
        return self.tests[name].finished()

    def diagnostic(self, name: str) -> str | None:
        is_pooled = name == "main" and self.statistic.is_pooled
        if is_pooled or (name == "against" and not self.order.counts_cells):
            return self.too_few
        thin = self._too_thin or self.too_rough("lrt" if name == "main" else name)
        return " ".join(filter(None, [self.too_few, thin])) or None

    def too_rough(self, name: str) -> str | None:
        """Say why a likelihood ratio test would fail on such counts, design or not."""
        return self.count_diagnostic(name) if self.fails(name) else None

    @cached_property
    def too_few(self) -> str | None:
        return too_few(self.estimate)

    @cached_property
    def _too_thin(self) -> str | None:
        """Say that small effective counts bias the likelihood ratios, if they do."""
        counts = self.expected[self.order.cells(self.table)]
        df = self.order.omnibus_df(self.table)
        bias = (1 / (6 * np.maximum(counts, 1))).sum()
        if not self.is_sparse and bias <= thresholds.MOST_G2_BIAS * np.sqrt(2 * df):
            return None
        return (
            "The effective counts are too small for so many cells, so the likelihood "
            "ratio test and Pearson's may not keep their level. Merge categories or "
            "strata."
        )

    @cached_property
    def why_no_secondary(self) -> str | None:
        """Say why a summary leaves out the tests beside the main one, if it does."""
        if self._too_thin is None and self.table.size > 2 * MAX_CONSTRAINTS:
            return "The table has too many cells for a covariance of them all."
        return self._too_thin
