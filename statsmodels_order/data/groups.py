"""Read groups to compare: a table, a three-way array, or records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from .._checks import one_of, warn
from .counts import MAX_GROUPS, Axis, Counts, Layout, check_size
from .frames import check_parsed, column_label, numeric_share, to_frame, to_pandas
from .labels import (
    Finder,
    is_default_index,
    is_margin,
    key,
    label_list,
    listing,
    sort_keys,
)
from .records import (
    COUNT_WORDS,
    Records,
    aligned,
    as_column,
    encode,
    from_columns,
    spare_columns,
    tally,
    weights_of,
)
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
from .tables import (
    Grid,
    array_counts,
    as_array,
    has_row_labels,
    positions,
    read_grid,
    without_blanks,
)

#: Two numeric columns with up to this many rows could well be a table.
_FEW_ROWS = 10

_NAME_COLUMNS = (
    "name its columns with group= and outcome= (and freq_weights=, if one holds counts)"
)


@dataclass(frozen=True)
class GroupReader:
    """The options that say how to read groups."""

    only_two: bool
    categories: Any = None
    group_order: Any = None
    larger: Any = None
    outcome: Any = None
    group: Any = None
    strata: Any = None
    freq_weights: Any = None
    missing: str = "drop"

    def __post_init__(self) -> None:
        one_of("missing", self.missing, ("drop", "raise"))
        for name in ("categories", "group_order"):
            if (labels := getattr(self, name)) is not None:
                object.__setattr__(self, name, label_list(name, labels))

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
            return self._read_named(to_frame(data))
        if isinstance(data, pd.DataFrame):
            return self._read_frame(data)
        if isinstance(data, Mapping):
            if all(np.ndim(part) == 1 for part in data.values()) and any(
                not numeric_share(pd.Series(part)) for part in data.values()
            ):
                return self._read_frame(to_frame(data))
            raise ValueError(
                "A dict could hold groups or columns. For a table, pass "
                "pd.DataFrame.from_dict(data, orient='index'); for records, "
                f"{_NAME_COLUMNS}."
            )
        if (
            isinstance(data, list | tuple)
            and data
            and all(isinstance(row, pd.Series) for row in data)
        ):
            return self._read_series(data)
        counts = as_array(data)
        if counts.ndim not in (2, 3) or (
            counts.ndim == 3 and self.only_two and len(counts) > 1
        ):
            raise ValueError(
                "A table has groups in rows and categories in columns; got shape "
                f"{counts.shape}. "
                + (
                    "For strata, use StochasticOrderTest."
                    if counts.ndim == 3
                    else "For raw observations, call from_samples; for a Series of "
                    "counts by group and category, call unstack(fill_value=0)."
                )
            )
        rows, columns = map(positions, counts.shape[-2:])
        return self._arrange(Grid(array_counts(counts), rows, columns))

    def _read_series(self, rows: Sequence[pd.Series]) -> Counts:
        """Line up rows by their labels: value_counts leaves each in its own order."""
        frame = pd.concat(rows, axis=1, ignore_index=True).T
        grid = read_grid(
            frame.fillna(0) if all(row.name == "count" for row in rows) else frame,
            self.categories,
        )
        if grid.columns.sequence == "given" and any(
            row.name == "count" for row in rows
        ):
            grid = replace(grid, columns=replace(grid.columns, sequence="none"))
        return self._arrange(replace(grid, rows=positions(len(rows))))

    def _read_frame(self, frame: pd.DataFrame) -> Counts:
        check_parsed(frame)
        if (
            frame.index.nlevels > 1 and frame.shape[1] != 2
        ) or frame.columns.nlevels > 1:
            return self._read_table(frame)
        columns = spare_columns(frame, [])
        if frame.columns.name is not None or is_default_index(frame.columns):
            if (
                len(frame) > _FEW_ROWS
                and len(columns) == 2
                and frame.columns.name is None
                and not all(map(numeric_share, columns.values()))
            ):
                return self._read_named(frame)
            return self._read_table(frame)
        if len(columns) == 2 and self._are_records(frame, columns):
            return self._read_named(frame)
        if len(columns) > 2 and not has_row_labels(frame):
            _refuse_long_form(
                without_blanks(frame.head(10_000))[[*columns]]
                if frame.columns.is_unique and not frame.isna().all().any()
                else frame.head(10_000)
            )
        if len(frame) > 2 * MAX_GROUPS:
            raise ValueError(
                f"The data have shape {frame.shape}, which is too long for a table of "
                f"groups. If they are records, {_NAME_COLUMNS}."
            )
        return self._read_table(frame)

    def _are_records(
        self, frame: pd.DataFrame, columns: Mapping[Any, pd.Series]
    ) -> bool:
        """Decide about a frame with two columns that hold something."""
        numeric = all(numeric_share(column) > 0.5 for column in columns.values())
        if not numeric:
            words = [
                column.dropna()
                for column in columns.values()
                if numeric_share(column) <= 0.5
            ]
            return not (
                len(words) == 1 and words[0].is_unique and len(words[0]) <= _FEW_ROWS
            )
        names_categories = sort_keys(list(columns)) is not None or (
            self.categories is not None and Finder(self.categories).covers(columns)
        )
        few = len(frame.dropna(how="all")) <= _FEW_ROWS
        if names_categories or (
            few
            and (
                has_row_labels(frame)
                or (frame.shape[1] > 2 and frame.iloc[:, 0].notna().any())
            )
        ):
            return False
        if few:
            raise _two_readings(columns)
        return True

    def _read_table(self, frame: pd.DataFrame) -> Counts:
        return self._arrange(read_grid(frame, self.categories, self._protected))

    def _read_named(self, frame: pd.DataFrame) -> Counts:
        weights = weights_of(frame, self.freq_weights)
        given = {"outcome": self.outcome, "group": self.group, "strata": self.strata}
        names = {
            role: column_label(frame, name, role)
            for role, name in given.items()
            if name is not None
        }
        by_name = pd.api.types.is_scalar(self.freq_weights) and weights is not None
        rest = spare_columns(
            frame,
            [
                *names.values(),
                *([weights.name] if by_name and weights is not None else []),
            ],
        )
        wanted = [role for role in ("group", "outcome") if role not in names]
        if len(rest) > len(wanted) > 0 and weights is not None and not by_name:
            rest = {
                label: column for label, column in rest.items() if label != weights.name
            }
        if (
            wanted == ["outcome"]
            and len(names) == 1
            and weights is None
            and len(rest) > 1
        ) and frame[names["group"]].dropna().is_unique:
            return self._read_table(frame.set_index(names["group"]))
        if wanted and len(rest) != len(wanted):
            check_parsed(frame)
            raise ValueError(
                f"It is not clear which of the columns {listing(frame.columns)} "
                f"to use: {_NAME_COLUMNS}."
            )
        notes = []
        if len(wanted) == 2:
            names["group"], names["outcome"] = self._assign(
                rest, weights is None and not names
            )
            notes.append(f"The column {names['group']!r} was read as the group.")
        elif wanted:
            (names[wanted[0]],) = rest
        return self._count(from_columns(frame, names, weights), notes)

    def _assign(
        self, columns: Mapping[Any, pd.Series], could_be_table: bool
    ) -> tuple[Any, Any]:
        """Find the one way to take two columns as group and outcome."""
        seen = {label: _present(column) for label, column in columns.items()}
        most = 2 if self.only_two or self.larger is not None else MAX_GROUPS
        wanted = Finder(self.categories or ())
        clues = [
            lambda group, outcome: wanted.covers(outcome.labels),
            lambda group, outcome: Finder(group.labels[:1000]).covers(self._protected),
            lambda group, outcome: (
                outcome.sequence == "declared" or sort_keys(outcome.labels) is not None
            ),
            lambda group, outcome: 2 <= len(set(map(key, group.labels[:1000]))) <= most,
        ]
        first, second = columns
        ways = [(first, second), (second, first)]
        for clue in clues:
            ways = [way for way in ways if clue(*map(seen.get, way))] or ways
        if len(ways) == 1:
            return ways[0]
        if could_be_table and all(map(numeric_share, columns.values())):
            raise _two_readings(columns)
        raise ValueError(
            f"It is not clear whether {first!r} or {second!r} is the group. Name the "
            "columns with group= and outcome=, or use a formula."
        )

    def _count(self, records: Records, notes: Sequence[str] = ()) -> Counts:
        counted = tally(
            records, self.missing, [*self._protected, *(self.categories or ())]
        )
        outcome_codes, seen = counted.codes["outcome"], counted.seen["outcome"]
        if self.categories is not None:
            outcome_codes, seen = counted.used("outcome")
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
            (*notes, *groups.notes),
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
            f"{turn}If the data are records, {_NAME_COLUMNS}.",
        )


def _present(column: pd.Series) -> Seen:
    codes, seen = encode(column)
    used = np.flatnonzero(np.bincount(codes + 1)[1:]).tolist()
    return replace(
        seen, labels=[seen.labels[i] for i in used if not is_margin(seen.labels[i])]
    )


def _two_readings(columns: Mapping[Any, pd.Series]) -> ValueError:
    return ValueError(
        f"The numeric columns {listing(columns)} could be records or a table of "
        "counts. For records, name them with group= and outcome=. For a table, pass "
        "`.to_numpy()`, or list the columns in categories=."
    )


def _refuse_long_form(frame: pd.DataFrame) -> None:
    """Refuse records that could pass for a table, such as group, outcome and count."""
    columns = [column for _, column in frame.dropna().items()]
    rows = len(columns[0])
    repeating = [column for column in columns if column.nunique() < rows]
    has_words = any(not numeric_share(column) for column in repeating)
    named = [label for label in frame.columns if key(label) in COUNT_WORDS]
    crossed = (
        len(columns) <= 4
        and rows >= 4
        and sort_keys(list(frame.columns)) is None
        and any(
            not pd.concat(some, axis=1).duplicated().any()
            and np.prod([column.nunique() for column in some]) <= rows / 0.7
            for some in combinations(repeating, len(columns) - 1)
        )
    )
    if has_words or crossed or (named and repeating):
        counts = f"freq_weights={named[0]!r}" if named else "freq_weights="
        raise ValueError(
            f"The columns {listing(frame.columns)} look like records, not a table. "
            f"Name them with group= and outcome=, and pass {counts} if one holds "
            "counts. For a table, put the group labels in the index."
        )


def sample_records(samples: Sequence[Any], freq_weights: Any) -> Records:
    """Stack one sample for each group, smallest group first."""
    if len(samples) < 2:
        raise ValueError(
            "from_samples needs a sample for each of two or more groups; got "
            f"{len(samples)}."
        )
    columns = [as_column(sample, "Each sample") for sample in samples]
    names = [column.name for column in columns]
    distinct = None not in names and len(set(map(key, names))) == len(names)
    labels = names if distinct else list(range(len(columns)))
    for label, column in zip(labels, columns, strict=True):
        if not column.notna().any():
            raise ValueError(
                f"The sample {label!r} has no observations; each group needs some."
            )
    coded = [
        column.dtype
        for column in columns
        if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered
    ]
    outcome = pd.concat(columns, ignore_index=True)
    if coded and not isinstance(outcome.dtype, pd.CategoricalDtype):
        raise ValueError(
            "The samples are not all Categoricals with the same levels. Give them the "
            "same dtype, or pass plain values with categories=."
        )
    codes = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
    group = pd.Series(pd.Categorical.from_codes(codes, labels, ordered=True))
    weights = None
    if freq_weights is not None:
        if (
            not pd.api.types.is_scalar(freq_weights)
            and len(freq_weights) == len(columns)
            and np.ndim(next(iter(freq_weights)))
        ):
            parts = zip(freq_weights, columns, strict=True)
            freq_weights = np.concatenate(
                [aligned(part, column.index, "freq_weights") for part, column in parts]
            )
        elif isinstance(freq_weights, pd.Series) and freq_weights.index.is_unique:
            index = columns[0].index.append([column.index for column in columns[1:]])
            freq_weights = (
                aligned(freq_weights, index, "freq_weights")
                if index.is_unique
                else freq_weights
            ).to_numpy()
        weights = aligned(freq_weights, outcome.index, "freq_weights")
    return Records({"outcome": outcome, "group": group}, weights)
