"""Read groups to compare: a table, a three-way array, or records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .arrays import array_counts, as_array, positions
from .counts import MAX_GROUPS, Axis, Counts, Layout, check_missing, check_size
from .frame_roles import NAME_COLUMNS, group_and_outcome, is_table
from .frames import check_parsed, column_label, numeric_share, to_frame, to_pandas
from .labels import (
    Finder,
    is_labelled,
    is_sorted_by_frequency,
    listing,
)
from .options import ReadOptions
from .records import Records, from_columns, spare_columns, weights_of
from .scales import (
    Scale,
    Seen,
    category_scale,
    distinct_labels,
    listed_scale,
    natural_scale,
    sorted_scale,
    spread,
    unordered_scale,
)
from .tables import Grid, read_grid
from .tally import tally


@dataclass(frozen=True)
class GroupReader(ReadOptions):
    """The options that say how to read groups."""

    only_two: bool
    larger: Any
    group: Any
    group_order: Any = None
    strata: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self._read_as_labels("group_order")

    @property
    def _protected(self) -> list[Any]:
        return [
            *(self.group_order or ()),
            *([] if self.larger is None else [self.larger]),
        ]

    def read(self, data: Any) -> Counts:
        if isinstance(data, Records):
            return self._count(data)
        data = to_pandas(data)
        named = (self.outcome, self.group, self.strata, self.freq_weights)
        if any(name is not None for name in named):
            return self._read_records(to_frame(data))
        if isinstance(data, Mapping):
            data = _frame_of_dict(data)
        if isinstance(data, pd.DataFrame):
            if is_table(data, self.categories):
                return self._read_table(data)
            return self._read_records(data)
        if isinstance(data, list | tuple) and data and all(map(is_labelled, data)):
            return self._read_rows(data)
        counts = as_array(data)
        if counts.ndim == 3 and self.only_two and len(counts) > 1:
            raise ValueError(
                f"ICXTest takes two groups by categories; got shape {counts.shape}. "
                "For strata, use StochasticOrderTest with order='icx'."
            )
        if counts.ndim not in (2, 3):
            raise ValueError(
                "A table has groups in rows and categories in columns; got shape "
                f"{counts.shape}. For raw observations, call from_samples; for a "
                "Series of counts by group and category, call unstack(fill_value=0)."
            )
        rows, columns = map(positions, counts.shape[-2:])
        return self._arrange(Grid(array_counts(counts), rows, columns))

    def _read_rows(self, rows: Sequence[Any]) -> Counts:
        """Line up rows by their labels: value_counts leaves each in its own order."""
        frame = pd.concat(map(pd.Series, rows), axis=1, ignore_index=True).T
        if len(rows) > MAX_GROUPS or frame.map(lambda cell: isinstance(cell, str)).any(
            axis=None
        ):
            return self._read_records(frame.infer_objects())
        frame = frame.rename_axis(index="")
        by_frequency = any(map(is_sorted_by_frequency, rows))
        grid = read_grid(frame.fillna(0) if by_frequency else frame, self.categories)
        if by_frequency and grid.columns.sequence == "given":
            grid = replace(grid, columns=replace(grid.columns, sequence="none"))
        return self._arrange(grid)

    def _read_table(self, frame: pd.DataFrame) -> Counts:
        return self._arrange(read_grid(frame, self.categories, self._protected))

    def _read_records(self, frame: pd.DataFrame) -> Counts:
        weights = weights_of(frame, self.freq_weights)
        given = {"outcome": self.outcome, "group": self.group, "strata": self.strata}
        names = {
            role: column_label(frame, name, role)
            for role, name in given.items()
            if name is not None
        }
        rest = spare_columns(frame, [*names.values(), getattr(weights, "name", None)])
        wanted = [role for role in ("group", "outcome") if role not in names]
        if wanted and len(rest) != len(wanted):
            labels_rows = list(names) == ["group"] and weights is None
            if labels_rows and frame[names["group"]].dropna().is_unique:
                return self._read_table(frame.set_index(names["group"]))
            check_parsed(frame)
            raise ValueError(
                f"It is not clear which of the columns {listing(frame.columns)} "
                f"to use: {NAME_COLUMNS}."
            )
        if len(wanted) == 2:
            most = 2 if self.only_two or self.larger is not None else MAX_GROUPS
            names["group"], names["outcome"] = group_and_outcome(
                rest, self.categories, self._protected, most
            )
        elif wanted:
            (names[wanted[0]],) = rest
        return self._count(from_columns(frame, names, weights))

    def _count(self, records: Records) -> Counts:
        counted = tally(
            records, self.missing, [*self._protected, *(self.categories or ())]
        )
        outcome_codes, seen = counted.labelled("outcome", self.categories)
        categories = category_scale(seen, self.categories)
        group_codes, seen = counted.used("group")
        is_coded = isinstance(records.columns["group"].dtype, pd.CategoricalDtype)
        groups = self._group_scale(seen, len(categories), is_coded)
        strata, layers = None, np.zeros_like(group_codes)
        if "strata" in counted.codes:
            layers, seen = counted.used("strata")
            scale = unordered_scale(seen, "strata")
            strata, layers = scale.axis, scale.places[layers]
        return counted.counts(
            [layers, groups.places[group_codes], categories.places[outcome_codes]],
            (len(strata.labels) if strata else 1, len(groups), len(categories)),
            Layout(categories.axis, groups.axis, strata),
            groups.notes,
            categories.values,
        )

    def _arrange(self, grid: Grid) -> Counts:
        if (
            grid.columns.sequence == "positions"
            and len(grid.columns.labels) > 2 * MAX_GROUPS
        ):
            grid = replace(
                grid,
                notes=(
                    "Each row was read as counts; raw observations go to from_samples.",
                ),
            )
        check_missing(grid.dropped, self.missing)
        rows = grid.counts.reshape(-1, grid.counts.shape[-1])
        if (
            grid.rows.sequence == "positions"
            and grid.counts.shape[-2] > 10
            and 2 * len(np.unique(rows, axis=0)) < len(rows)
        ):
            raise ValueError(
                f"Most rows of this table of shape {grid.counts.shape} repeat, as "
                f"records do. For records, make a data frame and {NAME_COLUMNS}. For a "
                "table, label its rows."
            )
        categories = category_scale(grid.columns, self.categories)
        groups = self._group_scale(grid.rows, len(categories))
        table = spread(spread(grid.counts, categories), groups, axis=-2)
        strata = Axis(tuple(range(len(table)))) if table.ndim == 3 else None
        return Counts(
            table if strata else table[None],
            Layout(categories.axis, groups.axis, strata),
            (*grid.notes, *categories.notes, *groups.notes),
            None
            if grid.columns.sequence == "positions" and self.categories is None
            else categories.values,
            dropped=grid.dropped,
            rearranged=any(
                (np.diff(scale.places) < 0).any() for scale in (groups, categories)
            ),
        )

    def _group_scale(
        self, seen: Seen, categories: int, keep_sequence: bool = False
    ) -> Scale:
        """Return the groups from the smallest to the largest under the order."""
        if self.group_order is not None:
            scale = listed_scale(seen, self.group_order, "group_order", "group")
            self._check_count(scale.axis.labels, categories, seen)
            last = len(scale) - 1
            if (
                self.larger is not None
                and Finder(scale.axis.labels).get(self.larger) != last
            ):
                raise ValueError(
                    "larger= must be the last of group_order=; leave one of them out."
                )
            return scale
        labels, places = distinct_labels(
            seen, "group", None if self.only_two else "group_order"
        )
        self._check_count(labels, categories, seen)
        if self.larger is not None:
            if len(labels) > 2:
                raise ValueError(
                    f"larger= is for two groups, and there are {len(labels)}: "
                    f"{listing(labels)}. List them in group_order=, smallest first."
                )
            place = Finder(labels).find(self.larger, "larger", "groups")
            return sorted_scale(seen, labels, places, [place == 0, place == 1])
        natural = natural_scale(
            seen, "group", "larger" if len(labels) == 2 else "group_order"
        )
        if natural is not None:
            return natural
        if len(labels) > 2:
            raise ValueError(
                f"The groups {listing(labels)} have no order of their own. List them "
                "in group_order=, smallest first."
            )
        scale = sorted_scale(
            seen, labels, places, [0, 1] if keep_sequence else list(map(str, labels))
        )
        warn(
            f"{scale.axis.labels[1]!r} is taken as the larger group, only because it "
            f"sorts after {scale.axis.labels[0]!r}. Pass larger= to state the "
            "direction."
        )
        return scale

    def _check_count(self, labels: Sequence[Any], categories: int, seen: Seen) -> None:
        shape = (
            f"{len(labels)} ({listing(labels, 6)}), in a table of shape "
            f"{(len(labels), categories)}"
        )
        turn = (
            ""
            if seen.sequence == "none"
            else "If the groups are in the columns, pass the table's .T. "
        )
        if len(labels) < 2:
            raise ValueError(
                f"The test needs at least two groups, and the data have {shape}. "
                f"{turn}For one sample, use LocalOrderMultinomial."
            )
        if self.only_two and len(labels) > 2:
            raise ValueError(
                f"ICXTest compares two groups, and the data have {shape}. {turn}"
                "For more groups, use StochasticOrderTest with order='icx'."
            )
        check_size(
            "groups",
            len(labels),
            MAX_GROUPS,
            f"{turn}If the data are records, {NAME_COLUMNS}.",
        )


def _frame_of_dict(data: Mapping[Any, Any]) -> pd.DataFrame:
    """Take a dict for columns, unless its values could be the rows of a table."""
    parts = [pd.Series(part) for part in data.values() if np.ndim(part) == 1]
    if len(parts) < len(data) or all(map(numeric_share, parts)):
        raise ValueError(
            "A dict could hold groups or columns. For a table, pass "
            "pd.DataFrame.from_dict(data, orient='index'); for records, "
            f"{NAME_COLUMNS}."
        )
    return to_frame(data)
