"""A testing problem with the user's labels, and its arrays as pandas objects."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._typing import Array
from ..data import Axis, Layout
from ..orders.base import Order
from ..orders.groups import GroupOrder

WAYS = "a larger outcome", "a smaller outcome"


@dataclass(frozen=True)
class Wording:
    """How a model names itself and its hypotheses."""

    model: str
    title: str
    order: str
    null: str
    alternative: str
    shows_scores: bool = False
    # The rest are not stored, as each view words them afresh.
    #: Which way the categories run, unless they are rising numbers.
    scale: str = ""
    #: H1 for the notes of a table, if that can be shorter.
    brief: str = ""
    #: What a group has that the order puts above another, and one that it puts below.
    ways: tuple[str, str] = WAYS


@dataclass(frozen=True, eq=False)
class Problem:
    """Counts, the order to test on them, and everything needed to describe both."""

    order: Order
    table: Array
    layout: Layout
    wording: Wording
    notes: tuple[str, ...] = ()
    dropped: int = 0
    #: Those of the `dropped` whose group is known, for each group.
    dropped_by_group: tuple[int, ...] = ()

    @property
    def shown(self) -> Array:
        """The places of the categories that the user sees."""
        places = np.arange(self.table.shape[-1])
        return places if self.layout.has_centre else np.delete(places, len(places) // 2)

    @property
    def variables(self) -> list[tuple[str, str]]:
        """Each role that has a named column, with that name."""
        layout = self.layout
        axes = {
            "Outcome": layout.categories,
            "Group": layout.groups,
            "Strata": layout.strata,
        }
        return [(role, axis.name) for role, axis in axes.items() if axis and axis.name]

    def at(self, places: Axis) -> "Problem":
        """Return an empty problem with other columns, to label values at those."""
        table = np.zeros((*self.table.shape[:-1], len(places.labels)), int)
        return replace(
            self, table=table, layout=replace(self.layout, categories=places)
        )

    def labelled(self, values: Array, name: str) -> pd.Series | pd.DataFrame:
        """Return a fresh pandas copy of an array that is shaped like the table."""
        layout = self.layout
        labels = [layout.categories.labels[place] for place in self.shown]
        columns = axis_index(Axis(tuple(labels), layout.categories.name))
        if layout.groups is None and layout.strata:
            return pd.DataFrame(
                values[:, self.shown], axis_index(layout.strata), columns
            )
        if layout.groups is None:
            return pd.Series(values[self.shown], columns, name=name)
        rows = axis_index(layout.groups)
        if layout.strata is not None:
            rows = pd.MultiIndex.from_product([axis_index(layout.strata), rows])
        return pd.DataFrame(values.reshape(len(rows), -1).copy(), rows, columns)

    def long(self, columns: dict[str, Array]) -> pd.DataFrame:
        """Return arrays that are as large as the table, with a row for each cell."""
        layout, shown = self.layout, self.shown
        axes = [layout.strata, layout.groups, layout.categories.take(shown)]
        levels = [
            axis_index(axis).rename(axis.name or role)
            for axis, role in zip(axes, ("stratum", "group", "category"), strict=True)
            if axis
        ]
        shape = self.table.shape
        return pd.DataFrame(
            {name: a.reshape(shape)[..., shown].ravel() for name, a in columns.items()},
            pd.MultiIndex.from_product(levels) if len(levels) > 1 else levels[0],
        )


def has_amounts(order: Order, layout: Layout) -> bool:
    """Tell whether the order compares means of functions of the labels themselves."""
    if not isinstance(order, GroupOrder) or order.why_no_scores():
        return False
    return order.scores == layout.categories.labels


def axis_index(axis: Axis) -> pd.Index:
    return pd.Index(list(axis.labels), name=axis.name, tupleize_cols=False)
