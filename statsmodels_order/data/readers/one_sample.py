"""Read one sample: a vector of counts, or records."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..arguments.labelled import is_labelled
from ..arguments.options import ReadOptions
from ..checks import checked
from ..counts import Counts, Layout, check_categories
from ..labels.grammars import are_values, sort_keys
from ..labels.identity import (
    Finder,
    as_numbers,
    is_default_index,
    is_missing,
    is_sorted_by_frequency,
    key,
    listing,
)
from ..labels.order import category_scale
from ..labels.vocabulary import COUNT_WORDS, ID_WORDS
from ..sources.aggregates import warn_of_total_rows
from ..sources.arrays import array_counts, as_array, count_array
from ..sources.counting import count_records
from ..sources.frames import check_parsed, numeric_share, to_frame, to_pandas
from ..sources.misreads import diagnosed
from ..sources.records import Records, from_columns, spare_columns, weights_of
from ..sources.table_layout import has_row_labels, without_blanks
from ..sources.tables import check_table_size, count_table
from ..sources.wide import wide_frame, with_trials
from ..tally import Tally, table_tally


class SampleReader(ReadOptions):
    """Reads one sample."""

    def read(self, data: Any, null: Any, needs_order: bool) -> Counts:
        """Put one sample on its categories; a labelled `null` may name unseen ones."""
        data = to_pandas(data)
        with diagnosed(data, self.outcome is None):
            counted = checked(self.count(data), self)
            return _cell_counts(counted, self.categories, null, needs_order)

    def count(self, data: Any) -> Tally:
        if isinstance(data, Records):
            warn_of_total_rows(data)
            return count_records(data, self)
        if self.trials is not None:
            return self._read_records(wide_frame(data))
        if isinstance(data, pd.Categorical):
            data = pd.Series(data)
        names = self.outcome, self.freq_weights
        if any(name is not None for name in names) or self.reserves(data):
            return self._read_records(to_frame(data))
        if isinstance(data, pd.DataFrame):
            return self._read_frame(data)
        if isinstance(data, pd.Series):
            return self._read_series(data)
        if isinstance(data, Mapping):
            check_categories(len(data) - 1)
            if any(np.ndim(value) for value in data.values()):
                return self._read_frame(to_frame(data))
            counts = pd.Series(
                list(data.values()), pd.Index(list(data), dtype=object), dtype=object
            )
            return self._read_counts(counts, is_sorted_by_frequency(data))
        array = as_array(data)
        if sum(size > 1 for size in array.shape) > 1 or array.size == 0:
            raise ValueError(
                f"One sample is a vector of counts; got shape {array.shape}. To "
                "compare groups, use StochasticOrderTest."
            )
        if not numeric_share(pd.Series(array.ravel()[:200])):
            raise ValueError(
                "A list or an array must hold counts. For raw observations, call "
                "from_samples."
            )
        return count_array(array.ravel(), ["outcome"])

    def _read_records(self, frame: pd.DataFrame) -> Tally:
        weights, name = weights_of(frame, self.freq_weights), self.outcome
        trials = weights_of(frame, self.trials, "trials")
        if name is None:
            rest = spare_columns(frame, [] if trials is None else [trials.name])
            rest = self.unreserved(rest)
            if weights is not None and (
                len(rest) > 1 or pd.api.types.is_scalar(self.freq_weights)
            ):
                rest.pop(weights.name, None)
            if len(rest) != 1:
                raise ValueError(
                    f"It is not clear which of the columns {listing(frame.columns)} "
                    "holds the categories. Name it with outcome=."
                )
            (name,) = rest
        return self.count(
            with_trials(from_columns(frame, {"outcome": name}, weights), trials)
        )

    def _read_frame(self, frame: pd.DataFrame) -> Tally:
        check_table_size(frame.head(1))
        check_parsed(frame)
        columns = spare_columns(frame, [])
        if frame.shape[1] == 1 or (
            len(columns) == 1 and not numeric_share(*columns.values())
        ):
            (column,) = columns.values() or [frame.iloc[:, 0]]
            return self._read_series(
                column.rename(None) if is_default_index(frame.columns) else column
            )
        if len(frame) < 100 and len(without_blanks(frame)) <= 2:
            table = count_table(frame, self, ("row", "outcome"))
            if len(table.seen["row"].labels) == 1:
                return self._from_row(table)
        raise ValueError(
            f"One sample is one row or column of counts; got shape {frame.shape}, with "
            f"the columns {listing(frame.columns)}. For records, name the column of "
            "categories with outcome=, and the one of counts with freq_weights=. To "
            "compare groups, use StochasticOrderTest."
        )

    def _read_series(self, series: pd.Series) -> Tally:
        if series.index.nlevels == 1 and isinstance(series.index, pd.MultiIndex):
            series = series.set_axis(series.index.get_level_values(0))
        if numeric_share(series) > 0.5:
            if _could_be_observations(series):
                raise ValueError(
                    "A numeric column whose index numbers its rows could be counts or "
                    "observations. For observations, call from_samples; for counts, "
                    "pass `.to_numpy()` or `.to_dict()`."
                )
        elif not (has_row_labels(series) and numeric_share(series)):
            return self.count(Records({"outcome": series}))
        return self._read_counts(series, is_sorted_by_frequency(series))

    def _read_counts(self, series: pd.Series, by_frequency: bool) -> Tally:
        check_categories(len(series) - 1)
        blank = np.array([is_missing(label) for label in series.index], bool)
        dropped = array_counts(series[blank].dropna().to_numpy()).sum()
        if dropped and not by_frequency and self.missing == "drop":
            warn(
                f"A count of {dropped:.0f} has no label, and is dropped as missing. "
                "pd.read_csv takes 'None' and 'NA' for blanks, unless "
                "keep_default_na=False."
            )
        series = series[~blank]
        index = series.index
        if isinstance(index, pd.CategoricalIndex) and index.ordered:
            every = pd.CategoricalIndex(
                index.categories, dtype=index.dtype, name=index.name
            )
            if len(every) > len(index) and self.categories is None:
                warn(
                    f"The levels {listing(every.difference(index))} have no count, and "
                    "are taken as 0. List the categories of the test in categories=."
                )
            series = series.reindex(every, fill_value=0)
        row = series.to_frame("counts").T
        return self._from_row(
            count_table(row, self, ("row", "outcome")), by_frequency, dropped
        )

    def _from_row(
        self, table: Tally, by_frequency: bool = False, dropped: float = 0
    ) -> Tally:
        """Distrust the labels' sequence if the counts may have been sorted."""
        seen, counts = table.seen["outcome"], table.totals("outcome")
        falling = (
            len(counts) > 2 and counts[0] > counts[-1] and (np.diff(counts) <= 0).all()
        )
        if seen.sequence == "given" and self.categories is None:
            if by_frequency or (falling and are_values(seen.labels)):
                seen = replace(seen, sequence="none")
            elif falling and max(len(str(label)) for label in seen.labels) > 1:
                warn(
                    f"The counts of {listing(seen.labels)} fall, as value_counts "
                    "sorts them, and that is taken as the categories' order. Pass "
                    "categories= to state it."
                )
        dropped += table.weights.sum() - counts.sum()
        with_missing = replace(seen, labels=[*seen.labels, None])
        if seen.sequence == "positions":
            return table_tally(counts, {"outcome": seen}, table.notes)
        return table_tally(
            np.append(counts, dropped), {"outcome": with_missing}, table.notes
        )


def _could_be_observations(series: pd.Series) -> bool:
    if not series.index.is_unique or key(series.index.name) in ID_WORDS:
        return True
    if series.name in ("count", "proportion"):  # As value_counts names them.
        return False
    if has_row_labels(series):
        return (
            len(series) > 100
            and series.nunique() <= 12
            and series.index.name is not None
            and key(series.name) not in COUNT_WORDS
        )
    is_named = series.name is not None and key(series.name) not in COUNT_WORDS
    return is_default_index(series.index) or is_named or len(series) > 100


def _cell_counts(
    counted: Tally, categories: Sequence[Any] | None, null: Any, needs_order: bool
) -> Counts:
    codes, seen = counted.labelled("outcome", categories)
    if categories is None and is_labelled(null):
        finder = Finder(seen.labels)
        unseen = [label for label in null.keys() if finder.get(label) is None]  # noqa: SIM118
        if unseen and seen.sequence == "positions":
            raise ValueError(
                f"null has the labels {listing(null.keys())}, and the counts have "
                "none. Label the counts with categories=, or pass null as a list."
            )
        can_place = not needs_order or sort_keys([*seen.labels, *unseen]) is not None
        if (
            unseen
            and can_place
            and (seen.sequence == "none" or as_numbers(seen.labels))
        ):
            seen = replace(seen, labels=[*seen.labels, *unseen])
    scale = category_scale(seen, categories, needs_order=needs_order)
    numbers = scale.numbers
    if (
        categories is None
        and null is None
        and seen.sequence != "declared"
        and numbers is not None
    ):
        steps = np.diff(numbers)
        if (
            len(steps)
            and (numbers % 1 == 0).all()
            and (steps.max() > steps.min() or 1 < steps.max() < 5)
        ):
            at = int(np.argmax(steps))
            warn(
                f"The categories jump from {numbers[at]:g} to {numbers[at + 1]:g}. If "
                "a value between them could occur, the uniform null is wrong: list all "
                "the categories in categories=, or give null=."
            )
    return counted.counts(
        [scale.places[codes]], (len(scale),), Layout(scale.axis), scale.notes
    )
