"""Read groups to compare: a table, a three-way array, or records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..arguments.labelled import is_labelled
from ..arguments.options import ReadOptions
from ..checks import checked
from ..counts import MAX_GROUPS, Counts, Layout, check_size
from ..labels.identity import Finder, is_sorted_by_frequency, listing
from ..labels.order import (
    Scale,
    category_scale,
    listed_scale,
    natural_scale,
    sorted_scale,
    unordered_scale,
)
from ..labels.seen import Seen, distinct_labels
from ..sources.arrays import as_array, count_array
from ..sources.counting import count_records
from ..sources.frame_roles import NAME_COLUMNS, group_and_outcome, is_table
from ..sources.frames import (
    check_parsed,
    column_label,
    numeric_share,
    to_frame,
    to_pandas,
)
from ..sources.records import Records, from_columns, spare_columns, weights_of
from ..sources.tables import count_table
from ..tally import Tally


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
    def _named_groups(self) -> list[Any]:
        larger = [] if self.larger is None else [self.larger]
        return [*(self.group_order or ()), *larger]

    @property
    def listed(self) -> list[Any]:
        return [*super().listed, *self._named_groups]

    def lists(self, role: str) -> bool:
        return bool(self._named_groups) if role == "group" else super().lists(role)

    def read(self, data: Any) -> Counts:
        return self._arrange(checked(self._count(data), self))

    def _count(self, data: Any) -> Tally:
        if isinstance(data, Records):
            return count_records(data, self.listed)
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
        return count_array(counts, ("strata", "group", "outcome"))

    def _read_rows(self, rows: Sequence[Any]) -> Tally:
        """Line up rows by their labels: value_counts leaves each in its own order."""
        frame = pd.concat(map(pd.Series, rows), axis=1, ignore_index=True).T
        if len(rows) > MAX_GROUPS or frame.map(lambda cell: isinstance(cell, str)).any(
            axis=None
        ):
            return self._read_records(frame.infer_objects())
        frame = frame.rename_axis(index="")
        by_frequency = any(map(is_sorted_by_frequency, rows))
        counted = self._read_table(frame.fillna(0) if by_frequency else frame)
        seen = counted.seen["outcome"]
        if by_frequency and seen.sequence == "given":
            return counted.with_seen("outcome", replace(seen, sequence="none"))
        return counted

    def _read_table(self, frame: pd.DataFrame) -> Tally:
        return count_table(frame, self, ("group", "outcome"))

    def _read_records(self, frame: pd.DataFrame) -> Tally:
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
                rest, self.categories, self._named_groups, most
            )
        elif wanted:
            (names[wanted[0]],) = rest
        return self._count(from_columns(frame, names, weights))

    def _arrange(self, counted: Tally) -> Counts:
        """Lay a tally out as strata by groups by categories."""
        counted = _doubt_bare_table(counted)
        outcome_codes, outcome = counted.labelled("outcome", self.categories)
        categories = category_scale(outcome, self.categories)
        group_codes, seen = counted.used("group")
        groups = self._group_scale(seen, len(categories))
        strata, layers = None, np.zeros_like(group_codes)
        if "strata" in counted.codes:
            layers, seen = counted.used("strata")
            scale = unordered_scale(seen, "strata")
            strata, layers = scale.axis, scale.places[layers]
        is_bare = outcome.sequence == "positions" and self.categories is None
        return counted.counts(
            [layers, groups.places[group_codes], categories.places[outcome_codes]],
            (len(strata.labels) if strata else 1, len(groups), len(categories)),
            Layout(categories.axis, groups.axis, strata),
            (*categories.notes, *groups.notes),
            None if is_bare else categories.values,
            rearranged=counted.is_table
            and any((np.diff(side.places) < 0).any() for side in (groups, categories)),
        )

    def _group_scale(self, seen: Seen, categories: int) -> Scale:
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
            seen,
            labels,
            places,
            [0, 1] if seen.is_categorical else list(map(str, labels)),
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


def _doubt_bare_table(counted: Tally) -> Tally:
    """Refuse, or note, a table without labels that may hold raw observations."""
    groups, outcome = counted.seen["group"], counted.seen["outcome"]
    if groups.sequence == "positions" and len(groups.labels) > 10:
        rows = counted.weights.reshape(-1, len(outcome.labels))
        if 2 * len(np.unique(rows, axis=0)) < len(rows):
            shape = tuple(len(side.labels) for side in counted.seen.values())
            raise ValueError(
                f"Most rows of this table of shape {shape} repeat, as records do. For "
                f"records, make a data frame and {NAME_COLUMNS}. For a table, label "
                "its rows."
            )
    if outcome.sequence == "positions" and len(outcome.labels) > 2 * MAX_GROUPS:
        note = "Each row was read as counts; raw observations go to from_samples."
        return replace(counted, notes=(note,))
    return counted
