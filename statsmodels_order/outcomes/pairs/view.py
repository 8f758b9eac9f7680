"""The words, the table and the picture of paired outcomes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..._arrays import shares
from ..._lazy import cached_property
from ..._typing import Array, Labelled
from ...data import Axis, print_labels
from ...orders.amounts import as_amounts
from ...orders.comparisons import COMPARISONS
from ...results.formats import numbers
from ...results.formats.document import Detail, Span, Table, capitalized, joined
from ...results.formats.numbers import Numeral
from ...results.plots.amounts import draw_over_amounts
from ...results.plots.bars import Bars
from ...results.plots.curves import stratum_weights
from ...results.problem import Wording, axis_index, has_amounts
from ...results.reports.conclusions import Conclusions, why_no_measure
from ...results.reports.group_summaries import GroupShares
from ...results.reports.values import NotAvailable
from ...results.reports.verdict import (
    MEAN_DIFFERENCE,
    MEAN_RATIO,
    RISK_DIFFERENCE,
    RISK_RATIO,
)
from ...results.views import group_words, view_of
from ...results.views.amounts import AMOUNT_CURVES, amount_meaning, printed_cuts
from ...results.views.comparisons import VIEWS
from ...results.views.curves import CurveView
from ...results.views.groups import GroupView
from ...results.views.places import with_mean_named
from . import sign_flips  # noqa: F401  (it registers its analysis)
from .estimator import PairedMeans

_MOST_SHOWN_LEVELS = 2000
#: The number of amounts at which a curve is drawn.
_DRAWN = 99


class PairedView(CurveView, of=PairedMeans):
    """The problem's table holds the two margins, as groups."""

    estimator: PairedMeans
    has_shares = has_amounts = True

    @cached_property
    def _margins(self) -> GroupView:
        """The view that the margins would have as independent groups."""
        problem, cuts = self.problem, self.estimator.inner_cuts
        if cuts is not None:
            order = as_amounts(self.order, problem.table).cut(
                cuts, self.estimator.asked
            )
            problem = replace(problem, order=order)
        view = view_of(problem, self.estimator.margins)
        assert isinstance(view, GroupView)
        return view

    @property
    def _is_binary(self) -> bool:
        return len(self.problem.layout.categories.labels) == 2

    @property
    def _is_weighted(self) -> bool:
        return not np.allclose(self.estimator.margins, self.problem.table)

    @property
    def _is_of_amounts(self) -> bool:
        return has_amounts(self.order, self.problem.layout)

    @property
    def _has_many_amounts(self) -> bool:
        is_cut = self.estimator.inner_cuts is not None
        return self._is_of_amounts and (is_cut or self._margins.has_many_amounts)

    @property
    def measure(self) -> str:
        return VIEWS[self.order.name].measure

    @property
    def meaning(self) -> str | None:
        if not self._has_many_amounts:
            return None
        return amount_meaning(self.order.name, self.estimator.asked)

    @property
    def wording(self) -> Wording:
        plain = group_words.wording(
            self.problem.wording.model,
            self.order,
            self.problem.layout,
            self.meaning,
            is_binary=self._is_binary,
            noun="occasion",
        )
        return replace(
            plain,
            title=f"Paired {plain.title}",
            order=f"{plain.order}, paired",
            null=f"{plain.null.removesuffix('.')} (marginal homogeneity).",
            shows_scores=plain.shows_scores or self._has_many_amounts,
        )

    @property
    def measures(self) -> tuple[str, ...]:
        risks = (RISK_DIFFERENCE, RISK_RATIO) if self._is_binary else ()
        ratio = (MEAN_RATIO,) if GroupView(self.problem).has_ratio_scale else ()
        return *self.estimator.measures, *risks, *ratio

    @property
    def stated_measures(self) -> tuple[str, ...]:
        if self._is_binary:
            return RISK_DIFFERENCE, RISK_RATIO
        return self.estimator.measures[: 1 + self.wording.shows_scores]

    def unit(self, measure: str) -> str:
        return GroupView(self.problem).unit if measure == MEAN_DIFFERENCE else ""

    @property
    def scope(self) -> str:
        return "" if self.estimator.inner_cuts is None else super().scope

    @property
    def has_range(self) -> bool:
        return self._is_of_amounts

    def why_no_measure(self, measure: str) -> str:
        if measure in (RISK_DIFFERENCE, RISK_RATIO, MEAN_RATIO):
            return why_no_measure(measure)
        return (
            f"The {measure} is not offered for paired margins. Use the win odds; or, "
            "for moves up over moves down, the win ratio of SymmetryBiasTest."
        )

    def pairs(self, versus: Any) -> Array:
        if versus is not None:
            raise ValueError(
                "versus= is for independent groups. To turn paired outcomes round, "
                "build the model with reverse=True."
            )
        return self.estimator.pairs

    def cut_labels(self) -> pd.Index:
        if self.estimator.inner_cuts is not None:
            cuts, estimator = super().cut_labels(), self.estimator
            is_named = estimator.has_mean and estimator.asked.is_stated
            return (
                with_mean_named(cuts) if is_named and self.order.name == "icv" else cuts
            )
        labels, shift = (
            self.problem.layout.categories.labels,
            COMPARISONS[self.order.name].shift,
        )
        return axis_index(Axis(labels[shift : len(labels) - 1 + shift], self.measure))

    @property
    def nobs(self) -> int:
        return super().nobs // 2

    def observed(self) -> pd.DataFrame:
        """Return the table of pairs; for many amounts, just its occupied cells."""
        moves, levels = self.estimator.moves, axis_index(self.problem.layout.categories)
        rows, columns = (levels.rename(name) for name in self.groups.labels)
        if len(levels) > _MOST_SHOWN_LEVELS:
            cells = pd.MultiIndex.from_arrays(
                [rows[moves.before], columns[moves.after]]
            )
            return pd.DataFrame({"count": moves.counts}, cells, copy=True)
        counts = np.zeros((len(levels), len(levels)), np.int64)
        counts[moves.before, moves.after] = moves.counts
        return pd.DataFrame(counts, rows, columns)

    def scores(self) -> pd.Series:
        return self._margins.scores()

    def shares(self) -> Labelled:
        return self.problem.labelled(shares(self.estimator.margins), "shares")

    def params(self) -> Labelled:
        """Fit the margins under the order, as if they were independent groups."""
        fit = self._margins.order.fit(self.estimator.margins[None])[0]
        return self.problem.labelled(fit, "params")

    def params_null(self) -> Labelled:
        pooled = self._margins.order.null(self.estimator.margins[None])[0]
        return self.problem.labelled(pooled, "params_null")

    def describe(self, alpha: float) -> pd.DataFrame:
        view, levels = self._margins, np.array(self.order.scores)
        if self.estimator.data.design is None:
            return Conclusions(view_of(view.problem)).describe(alpha)
        cuts = self.estimator.inner_cuts
        marks = np.eye(len(levels)) if cuts is None else 1.0 * (levels[:, None] > cuts)
        counts = view.in_described(self.problem.table)
        return self._described(
            view.described, self.estimator.means_of(marks), counts, alpha
        )

    def facts(self) -> list[tuple[str, str]]:
        moves = self.estimator.moves
        name = "No. Values" if self._has_many_amounts else "No. Categories"
        size = (name, moves.scores) if moves.cuts is None else ("No. Cuts", moves.cuts)
        return [
            (size[0], Numeral(len(size[1]))),
            ("No. Up", Numeral(moves.counts @ (moves.after > moves.before))),
            ("No. Down", Numeral(moves.counts @ (moves.after < moves.before))),
        ]

    def allowed_for(self) -> dict[str, str]:
        return {"Paired": "yes"}

    def tables(self, contrasts: pd.DataFrame, level: float) -> list[Table]:
        """Set each contrast and its simultaneous limits beside its two terms."""
        estimator, limits = self.estimator, contrasts[["effect", "lower", "upper"]]
        terms = shares(estimator.data.sizes[:, 0]) @ estimator.curves.values.swapaxes(
            0, 1
        )
        printed = printed_cuts if self._has_many_amounts else print_labels
        labels, cells = (
            printed(limits.index.tolist()),
            numbers.estimates(limits.to_numpy()),
        )
        rows = [
            [label, *map(numbers.statistic, both), *row]
            for label, both, row in zip(labels, terms.T, cells, strict=True)
        ]
        columns = [*self.names, "difference", "lower", "upper"]
        caption = f"The two margins, and simultaneous {numbers.level(level)} intervals"
        return [Table(caption, self.measure.capitalize(), [Span("", columns)], rows)]

    def notes(self) -> Iterator[str]:
        yield Detail("Each observation is a pair.")
        if (cuts := self.estimator.inner_cuts) is not None:
            is_listed = self.estimator.asked.listed is not None
            where = (
                "given amounts" if is_listed else "quantiles of both outcomes together"
            )
            yield Detail(f"The order is tested at {len(cuts)} {where}.")
        yield Detail(
            "The win probability is the chance that one subject's outcome on the "
            "occasion named first is higher than another subject's on the other, with "
            "ties counted half. Its interval allows for the pairing."
        )

    @property
    def distributions(self) -> GroupShares:
        return self._margins.distributions

    def overview(self) -> Table:
        table = super().overview()
        kind = "weighted" if self._is_weighted else "observed"
        caption = joined(table.caption, self._margins.qualifier(kind) or None, by=", ")
        return replace(table, caption=caption, corner=self.groups.name or "Occasion")

    def draw(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        estimator = self.estimator
        if self._has_many_amounts:  # As for independent groups.
            x = self.drawn_cuts(_DRAWN)
            weights, ending = stratum_weights(self.problem, stratum)
            values = np.tensordot(weights, estimator.curves_at(x).values, 1)
            curves = dict(zip(self.groups.labels, values, strict=True))
            titles = self.cut_axis, AMOUNT_CURVES[self.order.name], self.groups.name
            tested = x[:0] if estimator.inner_cuts is None else estimator.inner_cuts
            return draw_over_amounts(ax, x, curves, titles, tested), ending
        problem = replace(self.problem, wording=self.wording)
        plain = GroupView(problem, estimator.margins)
        fit = self._margins.order.fit
        return plain.draw(
            ax, lambda: fit(estimator.margins[None])[0], stratum, self.alpha
        )

    @property
    def subject(self) -> str:
        outcome = self.problem.layout.categories.name or "paired outcomes"
        before, after = group_words.quoted(self.groups.labels)
        return capitalized(f"{outcome}, {after} vs {before}")

    @property
    def default_plot(self) -> str:
        return "bars" if self._is_binary else "order"

    @property
    def cut_axis(self) -> str:
        return self.problem.layout.categories.name or "Amount"

    @property
    def contrast_words(self) -> str:
        if self._has_many_amounts:
            return AMOUNT_CURVES[self.order.name].lower()
        return self._margins.contrast_words

    @property
    def draws_bands(self) -> bool:
        return self._has_many_amounts

    def bars(self, stratum: Any) -> Bars:
        levels, bars = self.problem.layout.categories, self._margins.bars(stratum)
        return replace(
            bars,
            categories=bars.categories or levels.labels,
            outcome=levels.name,
            sizes=self._margins.bar_sizes(stratum),
        )

    def response(self, stratum: Any, alpha: float) -> NoReturn:
        raise NotAvailable(
            "plot(kind='response') needs independent groups. Use kind='order'."
        )
