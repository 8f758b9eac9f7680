"""The table of groups in a short summary: a row for each."""

from collections.abc import Mapping

import numpy as np

from ...data import print_labels
from ..formats import numbers
from ..formats.document import Span, Table, capitalized, joined
from ..formats.numbers import Numeral
from ..reports.group_summaries import GroupShares
from ..reports.verdict import Effect
from .group_words import event_words, named

_LEVELS = {"10%": 0.1, "25%": 0.25, "median": 0.5, "75%": 0.75, "90%": 0.9}
#: More numbers than this have their quantiles given, and not their percentages.
_MOST_LISTED = 11
#: More groups than this have only the two ends of their table shown.
_MOST_GROUPS = 30


def _table(
    groups: GroupShares, caption: str, columns: list[str], cells: list[list[Numeral]]
) -> Table:
    names = print_labels(groups.groups.labels)
    rows = [
        [name, Numeral(n), *(row if n else [""] * len(row))]
        for name, n, row in zip(names, groups.sizes, cells, strict=True)
    ]
    spans = [Span("", [column]) for column in ["n", *columns]]
    corner = groups.groups.name or "Group"
    return Table(caption, corner, spans, rows, is_compact=len(rows) <= _MOST_GROUPS)


def quantile_table(groups: GroupShares, qualifier: str) -> Table:
    assert groups.values is not None
    quantiles = groups.quantiles(np.array(list(_LEVELS.values())))
    cells = numbers.amounts(np.column_stack([groups.shares @ groups.values, quantiles]))
    caption = joined("Each group's mean and quantiles", qualifier, by=", ")
    return _table(groups, caption, ["mean", *_LEVELS], cells)


def share_table(groups: GroupShares, qualifier: str) -> Table:
    """Give each category's percentage; or for many numbers, their quantiles."""
    labels = groups.categories.labels
    if groups.values is not None and (groups.are_amounts or len(labels) > _MOST_LISTED):
        return quantile_table(groups, qualifier)
    caption = joined("Percent in each category", qualifier, by=", ")
    cells = [list(map(numbers.percent, row)) for row in groups.shares]
    return _table(groups, caption, print_labels(labels), cells)


def risk_table(
    groups: GroupShares, qualifier: str, effects: Mapping[str, Effect], alpha: float
) -> Table:
    """Give each group's events, and any of its `effects`, which go by its name."""
    caption = f"Number and percent {event_words(groups.categories)}"
    columns = ["number", "percent"]
    cells = [
        [Numeral(count), numbers.percent(share)]
        for count, share in zip(groups.counts[:, 1], groups.shares[:, 1], strict=True)
    ]
    if effects:
        first = next(iter(effects.values()))
        columns += [first.measure, f"({numbers.level(1 - alpha)} CI)"]
        values = np.array([[e.estimate, e.lower, e.upper] for e in effects.values()])
        printed = {
            name: [estimate, Numeral(f"({lower}, {upper})")]
            for name, (estimate, lower, upper) in zip(
                effects, numbers.estimates(values), strict=True
            )
        }
        for row, name in zip(cells, named(groups.groups), strict=True):
            row += printed.get(name, [Numeral("")] * 2)
        cells[named(groups.groups).index(first.second)][2] = Numeral("reference")
    return _table(
        groups, capitalized(joined(caption, qualifier, by=", ")), columns, cells
    )
