"""Find the columns or vectors that a design or the covariates name."""

from typing import Any

import numpy as np
import pandas as pd

from ..labels.identity import key
from ..sources.frames import column_label, to_pandas
from ..sources.records import aligned


def one_column(frame: pd.DataFrame, given: Any, argument: str) -> pd.Series:
    """Return a named column, or a vector matched to the frame's rows.

    Raw samples have a frame with no columns, and may have a vector for each.
    """
    is_bare = not frame.shape[1]
    if isinstance(given, list) and len(given) == 1 < len(frame):
        (given,) = given
    if pd.api.types.is_scalar(given):
        if is_bare:
            raise ValueError(
                f"{argument} names the column {given!r}, and raw samples have no "
                "columns. Pass the values themselves, or use from_formula."
            )
        return frame[column_label(frame, given, argument)]
    if is_bare and _are_vectors(given):
        given = _stacked(given)
    return aligned(_by_position(frame, given), frame.index, argument)


def several_columns(frame: pd.DataFrame, given: Any, argument: str) -> list[pd.Series]:
    """Return columns, from names, vectors, a frame or a matrix."""
    given = to_pandas(given) if hasattr(given, "shape") else given
    if isinstance(given, dict):
        return [one_column(frame, a, argument).rename(b) for b, a in given.items()]
    is_list = isinstance(given, list | tuple | pd.Index | range)
    if is_list and len(given) and all(getattr(a, "ndim", 0) == 2 for a in given):
        given = _stacked(given)
    if isinstance(given, pd.DataFrame):
        return [one_column(frame, column, argument) for _, column in given.items()]
    if getattr(given, "ndim", 1) == 2:
        return [one_column(frame, column, argument) for column in np.asarray(given).T]
    if _are_vectors(given):
        if len(given) == len(frame) != len(given[0]):
            return several_columns(frame, pd.DataFrame(given, frame.index), argument)
        if not frame.shape[1] and sum(map(len, given)) == len(frame):
            return [one_column(frame, given, argument)]
    elif not is_list or (len(given) == len(frame) and not _are_names(frame, given)):
        return [one_column(frame, given, argument)]
    return [one_column(frame, part, argument) for part in given]


def _are_names(frame: pd.DataFrame, given: Any) -> bool:
    known = set(map(key, frame.columns))
    return all(isinstance(name, str) and key(name) in known for name in given)


def _are_vectors(given: Any) -> bool:
    is_list = isinstance(given, list | tuple) and len(given) > 0
    return is_list and all(np.ndim(part) == 1 for part in given)


def _stacked(parts: Any) -> Any:
    if all(isinstance(part, pd.Series | pd.DataFrame) for part in parts):
        return pd.concat(parts)
    kind = pd.Series if np.ndim(parts[0]) == 1 else pd.DataFrame
    return pd.concat([kind(np.asarray(part)) for part in parts]).to_numpy()


def _by_position(frame: pd.DataFrame, given: Any) -> Any:
    """Drop an index that cannot be matched to stacked samples, whose labels repeat."""
    if frame.shape[1] or frame.index.is_unique or not isinstance(given, pd.Series):
        return given
    return given.set_axis(frame.index) if len(given) == len(frame) else given.array
