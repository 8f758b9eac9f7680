"""The words, the table and the picture of censored amounts, such as claims."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._typing import Array
from ...data import print_labels
from ...results.formats import numbers
from ...results.formats.document import Detail, Span, Table
from ...results.formats.numbers import Numeral
from ...results.plots.amounts import draw_over_amounts
from ...results.problem import WAYS
from .functions import SurvivalFunctions
from .kaplan_meier import KaplanMeier
from .view import SurvivalView

#: The number of retentions at which a curve is drawn, and that a table lists.
_DRAWN, _LISTED = 200, 3


class StopLossView(SurvivalView, of=KaplanMeier, order="icx"):
    """The icx order compares stop-loss premiums, of amounts capped at the horizon."""

    place, curve = "retention", "Share above the amount"
    has_amounts = True
    ways = WAYS
    stated_measures = ("mean difference",)
    units = {"mean difference": "in amounts capped at the horizon"}  # noqa: RUF012
    words = {  # noqa: RUF012
        "icx": (
            "stop-loss premium at",
            "at {} its stop-loss premium (the mean excess) is at least as large",
        )
    }

    def _premiums(self, retentions: Array, stratum: Any = None) -> Array:
        """Return groups by retentions, for one stratum or for all together."""
        horizon = self.estimator.horizon
        risk = self._follow_up(stratum).whole.until(horizon)
        return np.array(
            [
                SurvivalFunctions(
                    "icx", risk.times, risk.hazard(group), retentions, horizon
                ).values
                for group in range(len(self.names))
            ]
        )

    def group_summaries(self) -> list[str]:
        return [row[0] for row in numbers.amounts(self._premiums(np.zeros(1)))]

    @property
    def group_summary_key(self) -> tuple[str, str]:
        return "Capped mean", (
            "Groups are summarised by their Kaplan-Meier mean, with amounts capped at "
            "the horizon."
        )

    def facts(self) -> list[tuple[str, str]]:
        censored = Numeral(self.problem.table[..., 0].sum())
        return [("No. Censored", censored), *super().facts()[1:]]

    def table(self) -> Table:
        cuts = self.estimator.cuts[self.estimator.cuts > 0]
        places = np.linspace(0, len(cuts) - 1, min(_LISTED, len(cuts)))
        cuts = cuts[places.round().astype(int)]
        counts = self.problem.table.sum(axis=0)
        premiums = numbers.amounts(self._premiums(np.append(0, cuts)))
        rows = [
            [name, Numeral(own.sum()), Numeral(own[0]), *cells]
            for name, own, cells in zip(
                print_labels(self.groups.labels), counts, premiums, strict=True
            )
        ]
        spans = [Span("", ["n", "censored", "mean"])]
        if len(cuts):
            spans.append(Span("premium at the retention", numbers.cuts(cuts.tolist())))
        caption = f"Means and stop-loss premiums, up to the horizon{self._qualifier}"
        return Table(caption, self.groups.name or "Group", spans, rows)

    @property
    def cut_axis(self) -> str:
        return "Retention"

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        yield Detail("The result says nothing of amounts beyond the horizon.")

    def draw(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        estimator = self.estimator
        inner = self.drawn_cuts(_DRAWN)
        x = np.union1d(inner, np.linspace(inner[-1], estimator.horizon, _DRAWN // 4))
        curves = dict(zip(self.groups.labels, self._premiums(x, stratum), strict=True))
        titles = self.cut_axis, "Stop-loss premium, up to the horizon", self.groups.name
        ax = draw_over_amounts(ax, x, curves, titles, estimator.cuts)
        return ax, self._ending(stratum)
