"""Turn a formula and a frame into records."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..arguments.options import OUTCOMES, CodesByColumn, read_na_values
from ..columns import check_column, without_codes
from ..labels.identity import listing
from .aggregates import check_not_times
from .cells import are_counts, to_numbers
from .formula_terms import Terms
from .misreads import diagnosed
from .records import Records, aligned, as_column, spare_columns, weights_of
from .wide import with_trials


def subset_rows(frame: pd.DataFrame, subset: Any) -> Array:
    """Return the positions of the rows that a mask or index labels pick."""
    if isinstance(subset, str):
        raise TypeError(
            f"subset must be a Boolean mask or index labels; got the text {subset!r}. "
            "Give options such as order= by keyword, and make a mask with "
            "data.eval(text)."
        )
    if isinstance(subset, slice):
        return pd.Series(np.arange(len(frame)), frame.index).loc[subset].to_numpy()
    column = as_column(subset, "subset")
    if pd.api.types.infer_dtype(column, skipna=True) == "boolean":
        mask = aligned(subset, frame.index, "subset").astype("boolean")
        return np.flatnonzero(mask.fillna(False).to_numpy(bool))
    strays = column[~column.isin(frame.index)]
    if len(strays):
        raise ValueError(f"subset names rows that the data lack: {listing(strays)}.")
    if len(column) == len(frame) > 2 and column.isin([0, 1]).all():
        raise ValueError(
            "subset holds only 0 and 1. For a mask, pass it as `.astype(bool)`."
        )
    return frame.index.get_indexer_for(column)


def _column_option(
    frame: pd.DataFrame, rows: Array | None, given: Any, argument: str
) -> pd.Series | None:
    """Read a column's name, or a vector for all the rows or for those picked."""
    if rows is None or given is None:
        return weights_of(frame, given, argument)
    if np.ndim(given) == 1 and len(given) == len(frame):
        return aligned(given, frame.index, argument).iloc[rows]
    return weights_of(frame.iloc[rows], given, argument)


def _outside(frame: pd.DataFrame, rows: Array, options: dict[str, Any]) -> Array | None:
    """Count the observations in the other rows, which a design's variance needs."""
    if options.get("design") is None:
        return None
    outside, given = np.ones(len(frame)), options.get("freq_weights")
    if given is not None and (np.ndim(given) == 0 or len(given) == len(frame)):
        numbers = to_numbers(weights_of(frame, given))
        outside = np.where(are_counts(numbers), np.rint(numbers), 0)
    outside[rows] = 0
    return outside


def formula_records(
    terms: Mapping[str, str | list[str]],
    whole: pd.DataFrame,
    subset: Any,
    options: dict[str, Any],
    caller: Mapping[str, Any],
) -> Records:
    """Evaluate terms by role, and take from `options` those that this uses up.

    A list of terms is columns of counts.
    """
    with diagnosed(whole):
        codes = CodesByColumn(options.get("na_values"))
        whole = without_codes(whole, codes)
        rows = None if subset is None else subset_rows(whole, subset)
        outside = None if rows is None else _outside(whole, rows, options)
        weights, trials = (
            _column_option(whole, rows, options.pop(name, None), name)
            for name in ("freq_weights", "trials")
        )
        frame = whole if rows is None else whole.iloc[rows]
        names = Terms(frame, caller)
        na_values = read_na_values(options.get("na_values"))
        na_values = codes.of("outcome") if na_values is None else na_values
        columns, counts, computed = {}, {}, []
        for role, code in terms.items():
            mentions = re.findall(r"\w+", str(code))
            is_named = na_values is None and codes.of(*mentions) is not None
            first, is_outcome = len(names.used), role in OUTCOMES and trials is None
            if isinstance(code, list):
                counts = {part.name: part for part in map(names.evaluate, code)}
                if len(counts) < len(code):
                    raise ValueError("The formula names a column of counts twice.")
                check_not_times(counts)
            elif is_outcome:
                own = [] if is_named else na_values
                columns[role], is_settled = names.outcome(code, own)
                computed += [role] * is_settled
            else:
                columns[role] = names.evaluate(code)
            is_plain = re.fullmatch(r"[QC]\([^()]*\)|\w+", str(code))
            if not is_plain and (role not in OUTCOMES or (is_outcome and is_named)):
                for name in dict.fromkeys(names.used[first:]):
                    check_column(frame[name], "column", codes)
        spare = spare_columns(frame, names.used)
        records = Records(
            columns, weights, spare, whole, rows, counts, computed, outside=outside
        )
        return with_trials(records, trials)
