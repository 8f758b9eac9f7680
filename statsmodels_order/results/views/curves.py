"""The words, the table and the picture of an estimator's curves."""

from collections.abc import Iterator
from itertools import product
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..._lazy import cached_property
from ..._typing import Array, Labelled
from ...curves.curves import Curves
from ...curves.estimator import Estimator
from ...data import Axis, print_labels
from ...inference.intervals import wilson_limits
from ...statistics.pooled import is_chain
from ..formats import numbers
from ..formats.document import Span, Table, capitalized
from ..formats.numbers import Numeral
from ..plots.amounts import draw_differences, draw_over_amounts
from ..plots.bars import Bars
from ..plots.curves import stratum_weights
from ..plots.response import Response
from ..problem import WAYS, Problem, Wording
from ..reports.group_summaries import Describe, GroupCells, GroupShares
from ..reports.values import NotAvailable
from ..reports.verdict import ALPHA
from . import group_words
from .amounts import contrast_table
from .doses import label_direction
from .groups import versus_order
from .overview import share_table
from .places import range_words, shown_range, tested_places

_VIEWS: dict[tuple[type, str | None], type["CurveView"]] = {}
#: About so many contrasts make up the bands of one picture.
_MOST_DRAWN = 60


def curve_view(
    problem: Problem, estimator: Estimator, alpha: float = ALPHA
) -> "CurveView":
    keys = product(type(estimator).__mro__, [estimator.order.name, None])
    own = next((_VIEWS[key] for key in keys if key in _VIEWS), CurveView)
    return own(problem, estimator, alpha)


class CurveView:
    """``class Own(CurveView, of=SomeEstimator)`` replaces any of these defaults.

    With ``order=`` too, it serves just that one of the estimator's orders.
    """

    #: What a cut is, and what the `Estimator.shown` curves are, as for an axis.
    place: ClassVar[str] = "cut"
    curve: ClassVar[str] = "Estimate"
    #: Whether those curves are shares of the records, which take Wilson's limits.
    has_shares: ClassVar[bool] = False
    #: Whether the cuts are amounts, which may take a log axis.
    has_amounts: ClassVar[bool] = False
    #: What the groups share under the null, if not the outcome's whole distribution.
    equal: ClassVar[str | None] = None
    #: What the larger group has, and the smaller.
    ways: ClassVar[tuple[str, str]] = WAYS
    omnibus_name: ClassVar[str] = ""
    #: What the p-value takes for granted, as a sentence.
    assumption: ClassVar[str] = ""

    def __init_subclass__(cls, of: type[Estimator], order: str | None = None) -> None:
        _VIEWS[of, order] = cls

    def __init__(self, problem: Problem, estimator: Estimator, alpha: float) -> None:
        assert problem.layout.groups is not None
        #: 1 less the level of any band in a picture.
        self.alpha = alpha
        self.problem, self.estimator, self.order = problem, estimator, estimator.order
        self.groups = problem.layout.groups
        self.names = group_words.named(self.groups)

    # The words.

    @property
    def measure(self) -> str:
        """What a contrast compares, in words that end just before its cut."""
        return f"{self.curve.lower()} at"

    @property
    def meaning(self) -> str | None:
        """What the order says of the larger group, unless that is as for categories."""
        return f"its {self.measure} {self.places} is at least as high"

    @property
    def places(self) -> str:
        """The places that H1 speaks of."""
        asked = self.estimator.asked
        between = asked.between if self.has_range else None
        return tested_places(self.place, asked.listed, between)

    @property
    def wording(self) -> Wording:
        model, layout = self.problem.wording.model, self.problem.layout
        return group_words.wording(
            model, self.order, layout, self.meaning, self.equal, ways=self.ways
        )

    @property
    def measures(self) -> tuple[str, ...]:
        """The effect sizes that can be asked for."""
        return self.estimator.measures

    @property
    def stated_measures(self) -> tuple[str, ...]:
        """The effect sizes that stand in the verdict."""
        return self.estimator.measures[:1]

    def unit(self, measure: str) -> str:
        """Say what a measure is counted in, if its name leaves that open."""
        return ""

    @property
    def scope(self) -> str:
        """How far a proof of the order reaches."""
        between = self.estimator.asked.between
        return range_words(between) if between and self.has_range else "at the cuts"

    @property
    def horizon(self) -> float | None:
        return None

    @property
    def has_range(self) -> bool:
        return self.estimator.has_range

    def why_no_measure(self, measure: str) -> str:
        others = ", ".join(map(repr, self.estimator.measures)) or "contrasts()"
        return f"The {measure} is not offered for this order. Use {others}."

    def facts(self) -> list[tuple[str, str]]:
        return self.problem.variables

    def allowed_for(self) -> dict[str, str]:
        return {}

    def notes(self) -> Iterator[str]:
        return iter(())

    def warnings(self) -> Iterator[str]:
        """Say what is amiss with particular groups, whichever test is run."""
        return iter(())

    def findings(self, alpha: float) -> Iterator[str]:
        """Say where the order is shown, if the caller did not say where it holds."""
        estimator, cuts = self.estimator, self.estimator.cuts
        if not estimator.is_claim_stated and len(estimator.intervals.value):
            lower = estimator.intervals.joint(alpha)[:, 0].reshape(-1, len(cuts))
            yield shown_range(cuts, lower, "the cuts", alpha)

    # The labelled values.

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    @property
    def sizes(self) -> list[int]:
        return self.problem.table.sum(axis=(0, 2)).tolist()

    def pairs(self, versus: Any) -> Array:
        order = versus_order(self.order, self.groups, versus)
        return order.pairs(self.problem.table)

    def cut_labels(self) -> pd.Index:
        return pd.Index(self.estimator.cuts.tolist(), name=self.measure)

    def observed(self) -> Labelled:
        return self.problem.labelled(self.problem.table, "count")

    def scores(self) -> pd.Series:
        """Numbers are their own scores."""
        values = np.unique(self.estimator.data.outcome)
        name = self.problem.layout.categories.name
        return pd.Series(values, pd.Index(values, name=name), name="score")

    @property
    def cut_name(self) -> str:
        return self.problem.layout.categories.name or self.place

    @cached_property
    def _at_cuts(self) -> Problem:
        return self.problem.at(
            Axis(tuple(self.estimator.shown_cuts.tolist()), self.cut_name)
        )

    def displayed(self, values: Array) -> Array:
        """Return the curves as the field reads them, if that is the other way up."""
        return values

    def _labelled(self, values: Array, name: str) -> Labelled:
        is_held = self.estimator.data.counts[..., None] > 0
        return self._at_cuts.labelled(
            np.where(is_held, self.displayed(values), np.nan), name
        )

    def shares(self) -> Labelled:
        return self._labelled(self.estimator.shown.values, "shares")

    def params(self) -> Labelled:
        return self._labelled(self.estimator.restricted(), "params")

    def params_null(self) -> Labelled:
        return self._labelled(self.estimator.shown.null_values, "params_null")

    def counts_at_cuts(self) -> Array:
        """Return the count that `describe` gives beside each value."""
        counts = self.estimator.data.counts[..., None]
        return np.broadcast_to(counts, self.estimator.shown.values.shape)

    def _limits(
        self, value: Array, variance: Array, sizes: Array, alpha: float
    ) -> Array:
        z = self.estimator.critical(alpha)
        if self.has_shares:
            return wilson_limits(value, variance, sizes, z)
        return value + np.multiply.outer([-z, z], np.sqrt(variance))

    def describe(self, alpha: float) -> pd.DataFrame:
        return self._described(
            self._at_cuts, self.estimator.shown, self.counts_at_cuts(), alpha
        )

    def _described(
        self, labels: Problem, curves: Curves, counts: Array, alpha: float
    ) -> pd.DataFrame:
        values, sizes = (
            self.displayed(curves.values),
            self.estimator.data.sizes[..., None],
        )
        lower, upper = self._limits(values, curves.variances, sizes, alpha)
        columns = {"share": values, "std_err": np.sqrt(curves.variances)}
        columns |= {"lower": lower, "upper": upper}
        return labels.long(
            {"count": counts.round().astype(int)}
            | {name: np.where(sizes > 0, a, np.nan) for name, a in columns.items()}
        )

    # The tables.

    def _averaged(self, stratum: Any) -> tuple[Array, Array, Array, str]:
        """Return the groups in a picture, their curves, variances and the ending."""
        weights, ending = stratum_weights(self.problem, stratum)
        shown, rows = (
            self.estimator.shown,
            np.flatnonzero(weights @ self.estimator.data.counts),
        )
        values = np.tensordot(weights, self.displayed(shown.values), 1)[rows]
        return rows, values, np.tensordot(weights**2, shown.variances, 1)[rows], ending

    def table(self) -> Table:
        """Give each group's size, and its curve at a few of the cuts."""
        rows, values, _, ending = self._averaged(None)
        cuts, names = self.estimator.shown_cuts, print_labels(self.groups.labels)
        some = np.unique(np.linspace(0, len(cuts) - 1, 5).round().astype(int))
        spans = [Span("", ["n", *(Numeral(f"{cut:.6g}") for cut in cuts[some])])]
        body = [
            [names[row], Numeral(self.sizes[row]), *map(numbers.statistic, own[some])]
            for row, own in zip(rows, values, strict=True)
        ]
        caption = f"{self.curve}, by group and {self.place}{ending}"
        return Table(caption, self.groups.name or "Group", spans, body)

    def tables(self, contrasts: pd.DataFrame, level: float) -> list[Table]:
        caption = (
            f"The {self.measure} each {self.place}: differences, with simultaneous "
            f"{numbers.level(level)} intervals"
        )
        differences = contrast_table(caption, self.place.capitalize(), contrasts)
        return [self.table(), *([differences] if len(contrasts) else [])]

    @property
    def distributions(self) -> GroupShares | None:
        """Each group's outcomes, if all of them were seen."""
        return None

    def overview(self) -> Table:
        """Return the one table of the short summary."""
        return (
            share_table(self.distributions, "") if self.distributions else self.table()
        )

    def summaries(self, describe: Describe | None) -> GroupCells:
        """Summarise groups that have no `distributions`, by `group_summaries`."""
        if describe not in (None, "counts"):
            raise NotAvailable(
                f"These data cannot be summarised by describe={describe!r}."
            )
        heading, note = self.group_summary_key
        rows = zip(self.sizes, ([cell] for cell in self.group_summaries()), strict=True)
        names = print_labels(self.groups.labels)
        return GroupCells([heading], note, dict(zip(names, rows, strict=True)))

    def group_summaries(self) -> list[str]:
        """Return each group's summary in a few characters, for a journal's table."""
        return [""] * len(self.names)

    @property
    def group_summary_key(self) -> tuple[str, str]:
        return "Summary", ""

    # The pictures.

    @property
    def subject(self) -> str:
        """A figure's title, if the names of the outcome and the groups make none."""
        return ""

    @property
    def default_plot(self) -> str:
        return "order"

    @property
    def cut_axis(self) -> str:
        return (
            capitalized(self.cut_name) if self.cut_name == self.place else self.cut_name
        )

    @property
    def contrast_words(self) -> str:
        """What a contrast is the difference in."""
        return self.curve.lower()

    @property
    def draws_bands(self) -> bool:
        """Whether the contrasts are drawn as a curve, and not as rows of a forest."""
        return self.has_range and len(self.estimator.cuts) > 1

    def drawn_cuts(self, count: int) -> Array:
        """Return the cuts, and about so many more from the first to the last."""
        cuts = self.estimator.cuts
        steps = np.linspace(
            0, len(cuts) - 1, max(count // len(cuts), 1) * (len(cuts) - 1) + 1
        )
        return np.interp(steps, np.arange(len(cuts)), cuts)

    def draw_contrasts(self, ax: Any) -> Any:
        """Draw them with a band, which is simultaneous over all that is drawn."""
        estimator = self.estimator
        pairs, x = estimator.compared(estimator.pairs), estimator.cuts
        if estimator.asked.listed is None:
            x = self.drawn_cuts(_MOST_DRAWN // len(pairs))
        intervals = estimator.intervals_at(x, pairs)
        limits = np.column_stack([intervals.value, intervals.joint(self.alpha)])
        ax = draw_differences(
            ax,
            x,
            group_words.pair_names(self.groups, pairs),
            limits.reshape(len(pairs), -1, 3),
            (self.cut_axis, self.contrast_words),
            estimator.cuts,
            self.alpha,
        )
        if not self.has_amounts:
            ax.set_xscale("linear")
        return ax

    def draw(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        """Draw each group's curve; return the axes and the title's ending."""
        rows, values, _, ending = self._averaged(stratum)
        curves = {
            self.groups.labels[row]: a for row, a in zip(rows, values, strict=True)
        }
        titles, cuts = (
            (self.cut_axis, self.curve, self.groups.name),
            self.estimator.shown_cuts,
        )
        return draw_over_amounts(ax, cuts, curves, titles, cuts), ending

    def bars(self, stratum: Any) -> Bars:
        raise NotAvailable(
            "These curves have no shares to stack. Plot them with kind='order'."
        )

    def response(self, stratum: Any, alpha: float) -> tuple[Response, str]:
        """Return each group's value at the last cut."""
        estimator, labels = self.estimator, self.groups.labels
        weights = stratum_weights(self.problem, stratum)[0]
        rows, values, variances, ending = self._averaged(stratum)
        sizes = ((weights > 0) @ estimator.data.sizes)[rows]
        limits = self._limits(values[:, -1], variances[:, -1], sizes, alpha).T
        fitted = weights @ self.displayed(estimator.restricted())[:, rows, -1]
        along = slice(None, None, label_direction(labels) or 1)
        return Response(
            [labels[row] for row in rows[along]],
            values[along, -1],
            limits[along],
            fitted[along],
            self.groups.name or "Group",
            f"{self.curve} at {estimator.shown_cuts[-1]:.6g}",
            is_chain(self.order, len(labels)),
        ), ending
