"""Rows that sum up records, and so must not be tested as records."""

import re
from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ..arguments.options import OUTCOMES, ReadOptions
from ..counts import MAX_GROUPS
from ..labels.identity import folded, listing, plain
from ..labels.quantities import read_quantities
from ..labels.vocabulary import names_times, status_named, words_of
from .cells import is_numeric, to_numbers
from .records import Records

_MEANS = {"mean", "means", "average", "avg"}
_SPREADS = {"sd", "std", "stdev", "stddev", "se", "sem", "stderr", "deviation"}
_MEAN_AND_SPREAD = re.compile(r"-?[\d.,]+ ?((±|\+/?-) ?[\d.,]+|\([\d,]+\.\d+\))")
_FRACTION = re.compile(r"(0|[1-9]\d*) ?(?:/|of) ?([1-9]\d*)( ?\([\d., %]+\))?\W*")
_TOTAL = re.compile(r"(grand |sub-? ?)?totals?\b.*|.*\b(sub)?totals?:?|all|sum|overall")
#: A report has no more rows than this.
_MOST_ROWS = 20 * MAX_GROUPS


def _named(headers: Iterable[Hashable], words: set[str]) -> list[Hashable]:
    return [header for header in headers if words_of(header) & words]


def _summaries(headers: Iterable[Hashable]) -> ValueError:
    return ValueError(
        f"The rows seem to hold each group's summary ({listing(headers)}), and not its "
        "records. Test the means with InequalityTest.from_stats(mean, std, nobs): "
        "neither freq_weights= nor trials= can give their spread. If these are "
        "observations, list them in categories=."
    )


def _texts(column: pd.Series) -> list[str]:
    return [] if is_numeric(column) else list(map(folded, column.dropna()))


def _check_no_fractions(column: pd.Series) -> None:
    """Refuse events of trials, such as "3/50". "120/80" and "6/2020" are none."""
    found = list(map(_FRACTION.fullmatch, _texts(column)))
    pairs = [(int(match[1]), int(match[2])) for match in found if match]
    if 2 * len(pairs) <= len(found) or any(events > n for events, n in pairs):
        return
    if not all(1900 < n < 2100 and events <= 12 for events, n in pairs):
        raise ValueError(
            f"The column {column.name!r} seems to hold events and their trials, as in "
            f"'{pairs[0][0]}/{pairs[0][1]}'. Split it with data[['events', 'n']] = "
            f"data[{column.name!r}].str.extract(r'(\\d+)\\D+(\\d+)'), and test "
            "'events' with trials='n'. If these are labels, list them in categories=."
        )


def check_not_a_report(frame: pd.DataFrame, options: ReadOptions) -> None:
    """Refuse means or fractions in a frame whose columns no argument names."""
    if frame.size > 10 * _MOST_ROWS or options.categories is not None:
        return
    means, spreads = (_named(frame.columns, words) for words in (_MEANS, _SPREADS))
    if means and spreads:
        raise _summaries([*means, *spreads])
    columns = (
        [column for _, column in frame.items()] if len(frame) <= MAX_GROUPS else []
    )
    # Several columns of cells such as "6/10 (60%)" are a table of counts.
    if sum("%" in "".join(_texts(column)) for column in columns) < 2:
        for column in columns:
            if column.nunique() > len(column) / 2:
                _check_no_fractions(column)


def _rows_a_group(records: Records) -> float:
    """Return the mean number of rows of a group, in its stratum and segment."""
    cells = {role: a.array for role, a in records.columns.items() if role != "outcome"}
    if records.segments is not None:
        cells["segment"] = records.segments
    known = pd.DataFrame(cells).dropna().astype(str)
    return len(known) / len(known.drop_duplicates()) if len(known) > 1 else np.inf


def check_not_summaries(records: Records, options: ReadOptions) -> None:
    """Refuse an outcome that sums up its group: a mean, or events of trials."""
    column = records.columns.get("outcome")
    if column is None or len(column) > _MOST_ROWS or options.categories is not None:
        return
    is_mean, spreads = _named([column.name], _MEANS), _named(records.spare, _SPREADS)
    is_weighted, texts = records.weights is not None, _texts(column)
    if not (is_mean or spreads or is_weighted or texts):
        return
    rows = _rows_a_group(records)
    # A whole group may share a grade, but hardly an amount.
    values = to_numbers(column)
    are_amounts = (np.modf(values)[0] > 0).any() or (abs(values) > 100).any()
    if rows == 1:
        is_summary = bool(is_mean or spreads or (is_weighted and are_amounts))
    else:
        # A report may have a row for each sex; but subjects too may have their means.
        is_report = is_weighted or (rows <= 2 and _named(records.spare, {"n"}))
        is_summary = bool(is_mean and spreads and is_report)
        # A table of frequencies has the same values in every group; means differ.
        if rows <= 4 and is_weighted and are_amounts and (is_mean or spreads):
            is_summary |= column.nunique() > 0.75 * len(column)
    if is_summary or (texts and all(map(_MEAN_AND_SPREAD.fullmatch, texts))):
        raise _summaries([column.name, *spreads])
    # Many ratings out of 10 share their 10, and many acuities such as "20/40" their 20.
    ends = [{text.split("/")[end] for text in texts} for end in (0, -1)]
    if not is_weighted and (rows <= 4 or min(map(len, ends)) > 1):
        _check_no_fractions(column)


def check_not_times(counts: Mapping[Hashable, pd.Series]) -> None:
    """Refuse "time + died ~ arm", whose terms would be two columns of counts."""
    distinct = {label: column.nunique() for label, column in counts.items()}
    *others, flag = sorted(distinct, key=distinct.__getitem__, reverse=True)
    if not others or len(others) > 2 or distinct[flag] > 3:
        return
    is_binary = bool(counts[flag].dropna().isin([0, 1]).all())
    times = list(filter(names_times, others))
    are_times = bool(times and status_named(flag) and not names_times(flag))
    if are_times or (is_binary and (times or distinct[others[0]] > MAX_GROUPS)):
        argument = "censored" if status_named(flag) == "censored" else "event"
        raise ValueError(
            f"Terms on the left of a formula are columns of counts, but {flag!r} looks "
            "like the status of a time. For censored times, keep only the time there, "
            f"and pass {argument}={flag!r}; event= is 1 for an event. For counts of "
            "events, keep only those there, and pass their totals in trials=."
        )


def _is_total(cell: object) -> bool:
    cell = plain(cell)
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(folded(cell)))


def warn_of_total_rows(records: Records) -> None:
    """Warn of a row such as "Total", if it holds the sum of other rows.

    Such a row comes at an end, or has the largest value; so only those are searched.
    """
    if records.frame is None or not (size := len(records.index)):
        return
    counts = (
        list(records.counts.values()) if records.weights is None else [records.weights]
    )
    column, *_ = counts or [
        a for role, a in records.columns.items() if role in OUTCOMES
    ]
    rows = np.unique(np.r_[0, size - 3 : size].clip(0))
    if is_numeric(column) and column.iloc[:100].count():
        rows = np.append(rows, column.argmax())
    # A total among the labels of counts is checked and dropped by `margin_rows`.
    labels = list(records.spare.values())
    labels += [pd.Series(records.index)] if records.index.dtype.kind == "O" else []
    labels += [] if counts else records.columns.values()
    for names in labels:
        if is_numeric(names) or not any(map(_is_total, names.iloc[rows])):
            continue
        is_total = np.array([_is_total(name) for name in names])
        if 2 * is_total.sum() < size and _holds_a_sum(column, is_total, records):
            label = plain(names[is_total].iloc[-1])
            warn(
                f"The row labelled {label!r} holds the sum of others, and is read as "
                "data. If it is a total, drop it; if not, rename it."
            )
            return


def _holds_a_sum(column: pd.Series, is_total: Array, records: Records) -> bool:
    """Tell whether a marked row adds up all the others, or those of its own group."""
    read = None if is_numeric(column) else read_quantities(column.tolist())
    values = np.nan_to_num(to_numbers(column) if read is None else read.values)
    parts = np.where(is_total, 0, values)
    sums = [parts.sum()]
    if "group" in records.columns:
        sums += np.bincount(
            pd.factorize(records.columns["group"])[0] + 1, parts
        ).tolist()
    totals = values[is_total & (values != 0), None]
    return bool(np.isclose(totals, sums, rtol=0.005).any())  # They may be rounded.
