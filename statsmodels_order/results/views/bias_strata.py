"""The view of a type of bias within strata: mostly that of the strata's sum."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._arrays import shares, totals
from ..._typing import Array
from ...data import Axis, Finder, print_label, print_labels
from ...orders.bias_strata import StratifiedBiasOrder, over_strata
from ..formats.document import Span, Table
from ..formats.numbers import Numeral
from ..plots.bars import Bars
from ..problem import Wording
from .base import Compared
from .bias import BiasView

#: A summary lists at most so many strata.
_MOST_LISTED = 30


class StratifiedBiasView(BiasView, of=StratifiedBiasOrder):
    order: StratifiedBiasOrder
    space = f"{BiasView.space}, within the strata"

    @property
    def _strata(self) -> Axis:
        return cast(Axis, self.layout.strata)

    def _rows(self, stratum: Any) -> tuple[slice, str]:
        """Return the named stratum's row, or all of them; and a title's ending."""
        if stratum is None:
            return slice(None), ", over all the strata"
        labels = self._strata.labels
        place = Finder(labels).find(stratum, "stratum", "strata")
        return slice(place, place + 1), f", stratum {print_label(labels[place])}"

    def _added(self, rows: slice) -> BiasView:
        """Return the view of the sum of some strata."""
        problem = replace(
            self.problem,
            order=self.order.each,
            table=self.counts[rows].sum(axis=0),
            layout=replace(self.layout, strata=None),
        )
        weighted = None if self.counts is self.table else self.table[rows].sum(axis=0)
        return BiasView(problem, weighted, self.reference)

    def _averaged(self, fitted: Array, rows: slice) -> Array:
        return shares((fitted * totals(self.table))[rows].sum(axis=0))

    def merged(self) -> BiasView:
        return self._added(slice(None))

    @property
    def wording(self) -> Wording:
        words, name = super().wording, self._strata.name
        within = f"Within each stratum of {name}" if name else "Within each stratum"
        null, alternative = (
            f"{within}, {text[0].lower()}{text[1:]}"
            for text in (words.null, words.alternative)
        )
        return replace(words, null=null, alternative=alternative)

    @property
    def effect_lead(self) -> str:
        return getattr(self.merged(), "effect_lead", "")

    def facts(self) -> list[tuple[str, str]]:
        named = [fact for fact in self.problem.variables if fact[0] == "Strata"]
        return [
            *self.merged().facts(),
            *named,
            ("No. Strata", Numeral(len(self.table))),
        ]

    def compared(self, table: Array) -> Compared:
        whole = self.merged().compared(table.sum(axis=0))
        return replace(
            whole,
            wins=lambda: over_strata(whole.wins(), table),
            means=lambda: over_strata(whole.means(), table),
            ratios=lambda: over_strata(whole.ratios(), table),
        )

    def contrast_index(self) -> pd.Index:
        rows = [
            (label, name)
            for place, label in enumerate(self._strata.labels)
            for name in self._added(slice(place, place + 1)).contrast_index()
        ]
        names = [self._strata.name or "stratum", "contrast"]
        return pd.MultiIndex.from_tuples(rows, names=names)

    def bars(self, stratum: Any) -> Bars:
        return self._added(self._rows(stratum)[0]).bars(None)

    def bar_sizes(self, stratum: Any) -> list[int | None]:
        return self._added(self._rows(stratum)[0]).bar_sizes(None)

    def draw(
        self, ax: Any, fitted: Callable[[], Array], stratum: Any, alpha: float
    ) -> tuple[Any, str]:
        rows, ending = self._rows(stratum)
        view = self._added(rows)
        ax, _ = view.draw(ax, lambda: self._averaged(fitted(), rows), None, alpha)
        return ax, ending

    def tables(
        self, fitted: Callable[[], Array], scored: bool, kind: str, alpha: float
    ) -> list[Table]:
        (whole,) = self.merged().tables(
            lambda: self._averaged(fitted(), slice(None)), scored, kind, alpha
        )
        whole = replace(whole, caption=f"{whole.caption}, over all the strata")
        return [whole] if len(self.table) > _MOST_LISTED else [whole, self._moves()]

    def _moves(self) -> Table:
        k = self.counts.shape[1] // 2
        sides = [side.sum(axis=1) for side in np.split(self.counts, [k, k + 1], axis=1)]
        rows = [
            [label, *map(Numeral, counts)]
            for label, *counts in zip(
                print_labels(self._strata.labels), *sides, strict=True
            )
        ]
        spans = [Span("", ["down", "at the centre", "up"])]
        corner = self._strata.name or "Stratum"
        return Table("Counts in each stratum", corner, spans, rows)
