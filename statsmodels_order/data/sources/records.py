"""Records: one row an observation, or one row a cell with its frequency."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..labels.identity import is_missing, plain
from ..labels.seen import Seen, without_labels
from .cells import is_numeric
from .frames import column_label, is_unnamed, to_pandas


@dataclass(frozen=True, eq=False)
class Records:
    """Columns of equal length by their role, and the frame's `spare` columns.

    `segments` numbers each row's segment from 0, for `fit_by`.
    """

    columns: Mapping[str, pd.Series]
    weights: pd.Series | None = None
    spare: Mapping[Any, pd.Series] = field(default_factory=dict)
    segments: Array | None = None


def as_column(values: Any, what: str) -> pd.Series:
    """Return a vector of observations as a Series."""
    values = to_pandas(values)
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if np.iterable(values) and not isinstance(values, Mapping | set | pd.DataFrame):
        values = values if hasattr(values, "__len__") else list(values)
        if getattr(values, "ndim", 1) == 1 and not (len(values) and np.ndim(values[0])):
            return pd.Series(values)
    raise ValueError(f"{what} must be one vector, with a value for each observation.")


def aligned(values: Any, index: pd.Index, what: str) -> pd.Series:
    """Match a Series to rows by its index, and any other vector by position."""
    column = as_column(values, what)
    if isinstance(values, pd.Series | pd.DataFrame) and not column.index.equals(index):
        if not (column.index.is_unique and index.isin(column.index).all()):
            raise ValueError(
                f"The index of {what} does not match the data's. Give it the same "
                "index, or pass `.to_numpy()` to match by position."
            )
        return column.reindex(index)
    if len(column) != len(index):
        raise ValueError(f"{what} has {len(column):,} values for {len(index):,} rows.")
    return column.set_axis(index)


def weights_of(frame: pd.DataFrame, freq_weights: Any) -> pd.Series | None:
    if freq_weights is None:
        return None
    if pd.api.types.is_scalar(freq_weights):
        return frame[column_label(frame, freq_weights, "freq_weights")]
    return aligned(freq_weights, frame.index, "freq_weights")


def from_columns(
    frame: pd.DataFrame, names: Mapping[str, Any], weights: pd.Series | None
) -> Records:
    """Take the columns that arguments name; `names` maps argument to column."""
    labels = {role: column_label(frame, name, role) for role, name in names.items()}
    if len(set(labels.values())) < len(labels):
        raise ValueError(f"{' and '.join(labels)} must name different columns.")
    columns = {role: frame[label] for role, label in labels.items()}
    return Records(columns, weights, spare_columns(frame, list(labels.values())))


def spare_columns(frame: pd.DataFrame, used: Sequence[Any]) -> dict[Any, pd.Series]:
    """Return the other columns, without those that only a file's layout made."""
    return {
        label: column
        for label, column in frame.items()
        if label not in used and not (is_unnamed(label) and _is_filler(column))
    }


def _is_filler(column: pd.Series) -> bool:
    if is_numeric(column):
        return column.dropna().is_unique
    return all(map(is_missing, column.unique()))


def encode(column: pd.Series) -> tuple[Array, Seen]:
    """Return each row's label number, -1 where it is missing, and the labels."""
    name = None if is_unnamed(column.name) else str(column.name).strip()
    arrow_type = getattr(column.dtype, "pyarrow_dtype", None)
    if hasattr(arrow_type, "ordered"):
        column = column.array.__arrow_array__().to_pandas()
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, uniques = column.cat.codes.to_numpy(), column.cat.categories
        declared = bool(column.cat.ordered)
    else:
        try:
            codes, uniques = pd.factorize(column)
        except TypeError:
            raise TypeError(f"The column {name!r} must hold single values.") from None
        declared = False
    if is_numeric(uniques) and uniques.dtype.itemsize == 8:
        labels = uniques.tolist()
    else:
        labels = [
            plain(label)
            for label in (uniques.to_numpy() if is_numeric(uniques) else uniques)
        ]
    if isinstance(uniques.dtype, np.dtype) and is_numeric(uniques):
        blank = np.zeros(len(labels), bool)
    else:
        blank = np.array([is_missing(label) for label in labels], bool)
    precision = (
        1.2e-7 if str(column.dtype).lower().startswith(("float32", "float[")) else 0.0
    )
    seen = Seen(
        labels,
        "declared" if declared else "none",
        name,
        precision,
        is_categorical=isinstance(column.dtype, pd.CategoricalDtype),
    )
    return without_labels(codes, seen, blank)
