"""The report of a test on amounts, with or without a design."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._lazy import cached_property
from ..._typing import Array
from ...data import print_label, print_labels
from ...designs.amounts import AmountAnalysis, DesignAmountAnalysis
from ...inference.hypothesis_test import HypothesisTest, SecondaryTest
from ...inference.intervals import ScoreIntervals
from ...orders.amounts import AmountOrder
from ...orders.cuts import order_functions, quantile_cuts, quantiles
from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from ..plots.amounts import draw_over_amounts
from ..views.amounts import AmountView, contrast_table
from .counts import CountsReport
from .design import DesignReport
from .values import NotAvailable
from .verdict import ALPHA

_LEVELS = {"10%": 0.1, "25%": 0.25, "median": 0.5, "75%": 0.75, "90%": 0.9}
_CURVES = {
    "stochastic": "Share above the amount",
    "icx": "Mean excess over the amount",
    "icv": "Mean, capped at the amount",
}


@dataclass(frozen=True, eq=False)
class AmountsReport(CountsReport, stored_as="amounts"):
    analysis_type = AmountAnalysis

    @property
    def _order(self) -> AmountOrder:
        return cast(AmountOrder, self.problem.order)

    @property
    def _view(self) -> AmountView:
        return cast(AmountView, self.view)

    def hypothesis_test(self, name: str) -> HypothesisTest:
        if name not in self.analysis.tests:
            raise NotAvailable(
                f"{name} counts cells, and amounts that are tested at cuts have none. "
                "To test for a difference either way, fit with alternative='two-sided'."
            )
        return super().hypothesis_test(name)

    def complete(self) -> None:
        self.beside()
        self.analysis.diagnostic("main")

    def _limits(self, cuts: Array, with_mean: bool) -> Array:
        """Return the contrasts, with simultaneous limits: pairs by cuts by three."""
        estimates = self._order.at(self.analysis.table, cuts, with_mean)
        limits = ScoreIntervals(estimates, self.analysis.reference).joint(ALPHA)
        pairs = len(self._order.pairs(self.analysis.table))
        return np.column_stack([estimates.value, limits]).reshape(pairs, -1, 3)

    @cached_property
    def _band(self) -> tuple[Array, Array]:
        """The pooled percentiles, or fewer for many groups, and the limits there."""
        order, table = self._order, self.analysis.table
        count = int(np.clip(300 // len(order.pairs(table)), 19, 99))
        cuts = quantile_cuts(np.array(order.scores), table.sum(axis=(0, 1)), count)
        cuts = order.inside(table, cuts)
        return cuts, self._limits(cuts, False) if len(cuts) else np.zeros((1, 0, 3))

    def _widest_range(self) -> str:
        cuts, limits = self._band
        edges = np.diff((limits[..., 1] > 0).all(axis=0), prepend=False, append=False)
        runs = np.flatnonzero(edges).reshape(-1, 2)
        limit = f"simultaneous {1 - ALPHA:.0%} lower limits"
        if not len(runs):
            return (
                f"At none of {len(cuts)} pooled quantiles are the {limit} all above 0."
            )
        first, last = runs[np.diff(runs).argmax()]
        return (
            f"The widest range over which the {limit} are above 0, at {len(cuts)} "
            f"pooled quantiles, is from {cuts[first]:.6g} to {cuts[last - 1]:.6g}. "
            "Limits at so many amounts are wider than those in the table. To "
            "test a range that was chosen in advance, use holds(between=)."
        )

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        return [
            (title.replace("(LRT)", "(cuts)"), test) for title, test in super().beside()
        ]

    @cached_property
    def heavy_tail(self) -> str | None:
        """A tail can also be why the test against the order rejects."""
        if self.test.pvalue.value <= ALPHA:
            return self.tail_diagnostic(0.0, self.test.is_reversed)
        doubt = self.tail_diagnostic(0.0, reverse=True)
        return doubt if doubt and self.verdict(ALPHA) == "contradicted" else None

    def facts(self) -> list[tuple[str, str]]:
        return [fact for fact in super().facts() if fact[0] != "No. Categories"]

    def estimates(self) -> Table:
        values, table = np.array(self._order.scores), self.analysis.table.sum(axis=0)
        levels, sizes = (
            np.array(list(_LEVELS.values())),
            self.problem.table.sum(axis=(0, 2)),
        )
        cells = [
            [shares(row) @ values, *quantiles(values, row, levels)] for row in table
        ]
        printed = numbers.amounts(np.array(cells))
        groups = self._view.groups
        rows = [
            [name, Numeral(size), *row]
            for name, size, row in zip(
                print_labels(groups.labels), sizes, printed, strict=True
            )
        ]
        caption = "Each group's mean and quantiles"
        if self.allowed_for():
            caption += ", " + (
                "adjusted" if "Covariates" in self.allowed_for() else "weighted"
            )
        caption += ", over all the strata" * self.has_strata
        return Table(
            caption, groups.name or "Group", [Span("", ["n", "mean", *_LEVELS])], rows
        )

    def document(self) -> Document:
        order, document = self._order, super().document()
        marks = order.inside(self.analysis.table, order.marks)
        if not len(marks):
            return document
        limits = self._limits(marks, True)
        own = np.s_[:, 1:] if order.name == "icx" else np.s_[:, : len(marks)]
        index = self._view.index_at(marks)
        places = np.arange(len(index)).reshape(limits.shape[:2])[own].ravel()
        rows = pd.DataFrame(limits.reshape(-1, 3), index, ["effect", "lower", "upper"])
        caption = (
            f"Differences in the {_CURVES[order.name].lower()}, with simultaneous "
            f"{1 - ALPHA:.0%} intervals"
        )
        table = contrast_table(caption, "Amount", rows.iloc[places])
        return replace(document, tables=[*document.tables, table])

    def remarks(self) -> Iterator[str]:
        yield self._widest_range()
        yield from super().remarks()

    def _draw(
        self,
        ax: Any,
        curves: dict[Any, Array],
        bands: dict[Any, Array],
        what: str,
        band: str,
    ) -> Any:
        layout = self.problem.layout
        titles = layout.categories.name or "Amount", what, self._view.groups.name
        return draw_over_amounts(ax, self._band[0], curves, bands, titles, band)

    def _check_no_stratum(self, stratum: Any) -> str:
        if stratum is not None:
            raise ValueError(
                "The curves of amounts are pooled over strata. For one stratum, build "
                "its own model with subset=."
            )
        return ", pooled over strata" * self.has_strata

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        """Draw each group's curve, and the last pair's band round its larger group."""
        order, table, (cuts, limits) = self._order, self.analysis.table, self._band
        if stratum is not None and order.cuts is None:
            return super().draw_order(ax, stratum)
        ending, labels = self._check_no_stratum(stratum), self._view.groups.labels
        functions = order_functions(order.name, np.array(order.scores), cuts)
        functions = (
            functions[:, 1:] if order.name == "icx" else functions[:, : len(cuts)]
        )
        curves = shares(table.sum(axis=0)) @ functions
        high = order.pairs(table)[-1, 1]
        band = curves[high][:, None] + limits[-1, :, 1:] - limits[-1, :, :1]
        band = band.clip(0, 1) if order.name == "stochastic" else band
        below = print_label(labels[order.pairs(table)[-1, 0]])
        title = f"simultaneous {1 - ALPHA:.0%} band for the difference from {below}"
        named = dict(zip(labels, curves, strict=True))
        return self._draw(
            ax, named, {labels[high]: band}, _CURVES[order.name], title
        ), ending

    def draw_effects(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        if stratum is not None and self._order.cuts is None:
            return super().draw_effects(ax, stratum)
        ending, limits = self._check_no_stratum(stratum), self._band[1]
        labels = print_labels(self._view.groups.labels)
        names = [
            f"{labels[b]} - {labels[a]}"
            for a, b in self._order.pairs(self.analysis.table)
        ]
        curves, bands = (
            dict(zip(names, a, strict=True)) for a in (limits[..., 0], limits[..., 1:])
        )
        what = f"Difference in the {_CURVES[self._order.name].lower()}"
        ax = self._draw(ax, curves, bands, what, f"simultaneous {1 - ALPHA:.0%} band")
        ax.axhline(0, color="black", lw=0.8, ls="--")
        return ax, ending


@dataclass(frozen=True, eq=False)
class DesignAmountsReport(AmountsReport, DesignReport, stored_as="design amounts"):
    analysis_type = DesignAmountAnalysis  # type: ignore[assignment]
