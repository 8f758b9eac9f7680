"""Read groups to compare: a table, a three-way array, or records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ...cones.posets import Edges
from ...orders.cuts import CutRequest
from ..amounts import binned
from ..arguments.group_ranking import GroupRanking
from ..arguments.labelled import is_labelled
from ..arguments.options import ReadOptions
from ..censoring import Censoring, warn_of_unused_status
from ..checks import checked
from ..counts import MAX_GROUPS, Axis, Counts, Layout, check_cells, check_size
from ..labels.identity import is_sorted_by_frequency, listing
from ..labels.order import category_scale, unordered_scale
from ..numeric import NumericRecords, as_numeric
from ..outcome_values import column_as_numbers
from ..sources.aggregates import (
    check_not_a_report,
    check_not_summaries,
    warn_of_total_rows,
)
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
from ..sources.misreads import diagnosed
from ..sources.records import (
    Records,
    from_columns,
    spare_columns,
    strata_names,
    weights_of,
)
from ..sources.table_layout import has_row_labels
from ..sources.tables import check_table_size, count_table
from ..sources.wide import group_and_events, wide_frame, with_trials
from ..tally import Tally
from .group_scale import GroupRows


@dataclass(frozen=True, eq=False)
class Grouped:
    """Counts, with the `edges` and the `group_scores` that an order takes."""

    counts: Counts
    edges: Edges | None
    group_scores: tuple[float, ...] | None
    #: The records, if the counts are not of their outcomes themselves.
    records: NumericRecords | None


@dataclass(frozen=True, kw_only=True)
class GroupReader(ReadOptions):
    """The options that say how to read groups."""

    only_two: bool
    ranking: GroupRanking
    group: Any
    group_order: Any = None
    strata: Any = None
    asked: CutRequest = field(default_factory=CutRequest)
    #: Whether the order takes any number of amounts; and whether it takes no table.
    takes_amounts: bool = False
    needs_numbers: bool = False
    censoring: Censoring = field(default_factory=Censoring)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._read_as_labels("group_order")

    def order_of(self, role: str) -> list[Any] | None:
        return self.group_order if role == "group" else super().order_of(role)

    @property
    def _named_groups(self) -> list[Any]:
        return [*(self.group_order or ()), *self.ranking.named]

    @property
    def _names_columns(self) -> bool:
        named = (self.outcome, self.group, self.strata, self.freq_weights)
        return any(name is not None for name in named)

    @property
    def listed(self) -> list[Any]:
        return [*super().listed, *self._named_groups]

    def lists(self, role: str) -> bool:
        return bool(self._named_groups) if role == "group" else super().lists(role)

    def read(self, data: Any) -> Grouped:
        data = to_pandas(data)
        may_be_table = not (self._names_columns or isinstance(data, Records))
        with diagnosed(data, may_be_table):
            return self._arrange(checked(self._count(data), self))

    def _count(self, data: Any) -> Tally:
        if isinstance(data, Records):
            check_not_summaries(data, self)
            warn_of_total_rows(data)
            if self.censoring:
                return count_records(self.censoring.as_events(data, self), self)
            warn_of_unused_status(data, self)
            data = column_as_numbers(data, self, self.needs_numbers)
            if self.needs_numbers:
                data = as_numeric(data, self)
            elif self.takes_amounts:
                data = binned(data, self, self.asked)
            return count_records(data, self)
        if self.censoring:
            if self.trials is not None or not hasattr(data, "keys"):
                raise ValueError(
                    "Censored times need records, a row for each, and no trials=. Pass "
                    "them to from_formula or from_samples. OrderPower takes SciPy "
                    "distributions of the times, with censoring=."
                )
            return self._read_records(to_frame(data))
        if self.needs_numbers:
            if self.trials is not None or not hasattr(data, "keys"):
                raise ValueError(
                    "This order needs records of amounts, and no trials=. Pass them to "
                    "from_formula or from_samples, with any counts in freq_weights=."
                )
            return self._read_records(to_frame(data))
        if self.trials is not None:
            return self._read_trials(wide_frame(data))
        if self._names_columns or self.reserves(data):
            return self._read_records(to_frame(data))
        if isinstance(data, Mapping):
            data = _frame_of_dict(data)
        if isinstance(data, pd.DataFrame):
            check_not_a_report(data, self)
            if is_table(data, self.outcomes):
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
        _check_rows(*counts.shape[-2:])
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
        check_table_size(frame)
        if frame.size and len(frame) > MAX_GROUPS:
            _check_rows(frame.iloc[:, :3].count().max(), frame.shape[1])
        return count_table(frame, self, ("group", "outcome"))

    def _names(self, frame: pd.DataFrame) -> dict[str, Any]:
        """Return the columns that arguments name, by role."""
        given = {"outcome": self.outcome, "group": self.group}
        return {
            role: column_label(frame, name, role)
            for role, name in given.items()
            if name is not None
        } | strata_names(frame, self.strata)

    def _read_trials(self, frame: pd.DataFrame) -> Tally:
        """Read events and their totals: as a table, if each group has one row."""
        trials, names = weights_of(frame, self.trials, "trials"), self._names(frame)
        rest = spare_columns(frame, [*names.values(), getattr(trials, "name", None)])
        rest = self.unreserved(rest)
        wanted = [role for role in ("outcome", "group") if role not in names]
        if len(wanted) == len(rest) == 2:
            names["group"], names["outcome"] = group_and_events(rest, trials)
        elif wanted and len(rest) == 1:
            (names[wanted[0]],) = rest
        elif wanted and (wanted != ["group"] or (rest and not has_row_labels(frame))):
            raise ValueError(
                f"It is not clear which of the columns {listing(frame.columns)} to use "
                "with trials=: name the events with outcome=, and the groups with "
                "group=."
            )
        weights = weights_of(frame, self.freq_weights)
        records = with_trials(from_columns(frame, names, weights), trials)
        groups = records.columns.get("group", frame.index)
        is_plain = weights is None and "strata" not in names and not self.reserved
        if is_plain and groups.dropna().is_unique:
            table = pd.DataFrame(
                {label: a.array for label, a in records.counts.items()}
            )
            return self._read_table(table.set_axis(pd.Index(groups)))
        columns = {"group": pd.Series(groups), **records.columns}
        return self._count(replace(records, columns=columns))

    def _read_records(self, frame: pd.DataFrame) -> Tally:
        weights = weights_of(frame, self.freq_weights)
        names = self._names(frame)
        rest = spare_columns(frame, [*names.values(), getattr(weights, "name", None)])
        rest = self.unreserved(rest)
        wanted = [role for role in ("group", "outcome") if role not in names]
        if wanted and len(rest) != len(wanted):
            check_not_a_report(frame, self)
            labels_rows = list(names) == ["group"] and weights is None
            if labels_rows and frame[names["group"]].dropna().is_unique:
                return self._read_table(frame.set_index(names["group"]))
            check_parsed(frame)
            raise ValueError(
                f"It is not clear which of the columns {listing(frame.columns)} "
                f"to use: {NAME_COLUMNS}."
            )
        if len(wanted) == 2:
            most = 2 if self.only_two or self.ranking.larger is not None else MAX_GROUPS
            names["group"], names["outcome"] = group_and_outcome(
                rest, self.outcomes, self._named_groups, most
            )
        elif wanted:
            (names[wanted[0]],) = rest
        return self._count(from_columns(frame, names, weights))

    def _arrange(self, counted: Tally) -> Grouped:
        """Lay a tally out as strata by groups by categories."""
        counted = _check_bare_table(counted)
        outcome_codes, outcome = counted.labelled("outcome", self.categories)
        categories = category_scale(outcome, self.categories)
        group_codes, seen = counted.used("group")
        rows = GroupRows(self.only_two, self.group_order, self.ranking, len(categories))
        ranked = self.ranking.apply(rows.scale(seen))
        groups = ranked.scale
        strata, layers = crossed_strata(counted, len(groups) * len(categories))
        is_bare = outcome.sequence == "positions" and self.categories is None
        counts = counted.counts(
            [layers, groups.places[group_codes], categories.places[outcome_codes]],
            (len(strata.labels) if strata else 1, len(groups), len(categories)),
            Layout(categories.axis, groups.axis, strata),
            (*categories.notes, *groups.notes),
            None if is_bare else categories.values,
            rearranged=counted.is_table
            and any((np.diff(side.places) < 0).any() for side in (groups, categories)),
        )
        records = None
        if counts.origin and counts.origin.extra is not None:
            records = NumericRecords.of(counts, bool(self.censoring))
        return Grouped(counts, ranked.edges, ranked.scores, records)


def crossed_strata(counted: Tally, cells_each: int) -> tuple[Axis | None, Array]:
    """Return the strata, and each row's. Crossed ones are labelled by tuples."""
    scales, places = [], []
    for role in counted.seen:
        if role.startswith("strata"):
            codes, seen = counted.used(role)
            check_cells(len(seen.labels), cells_each)
            scales.append(unordered_scale(seen, "strata"))
            places.append(scales[-1].places[codes])
    if not scales:
        return None, np.zeros(len(counted.weights), int)
    if len(scales) == 1:
        return scales[0].axis, places[0]
    shape = tuple(map(len, scales))
    cells, layers = np.unique(np.ravel_multi_index(places, shape), return_inverse=True)
    check_cells(len(cells), cells_each)
    parts = [
        [scale.axis.labels[place] for place in at]
        for scale, at in zip(scales, np.unravel_index(cells, shape), strict=True)
    ]
    name = ", ".join(scale.axis.name or "stratum" for scale in scales)
    return Axis(tuple(zip(*parts, strict=True)), name), layers


def _check_rows(count: int, columns: int) -> None:
    """Refuse at once a large table with too many rows, even without its margins."""
    if count > MAX_GROUPS + 5 and count * columns > 10_000:
        way_out = f"If the data are records, make a data frame and {NAME_COLUMNS}."
        check_size("groups", count, MAX_GROUPS, way_out)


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


def _check_bare_table(counted: Tally) -> Tally:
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
        return replace(counted, notes=(*counted.notes, note))
    return counted
