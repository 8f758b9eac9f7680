"""Records: one row an observation, or one row a cell with its frequency."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..counts import MAX_CATEGORIES
from ..labels.identity import SAS_ZERO, is_missing, plain
from ..labels.seen import Seen, without_labels
from .cells import is_numeric
from .frames import column_label, is_unnamed, to_pandas


@dataclass(frozen=True, eq=False)
class Records:
    """Columns of equal length by their role, and the frame's `spare` columns."""

    columns: Mapping[str, pd.Series]
    weights: pd.Series | None = None
    spare: Mapping[Any, pd.Series] = field(default_factory=dict)
    #: The caller's whole frame, and the records' rows in it if they are not all.
    frame: pd.DataFrame | None = None
    positions: Array | None = None
    #: Columns of counts by category, lowest first, in place of an outcome.
    counts: Mapping[Any, pd.Series] = field(default_factory=dict)
    #: The roles that a formula computed, having dropped the codes for missing values.
    computed: Collection[str] = ()
    #: Each row's segment, from 0, for `fit_by`.
    segments: Array | None = None
    #: For each row of the frame, the number of its observations that a subset omits.
    outside: Array | None = None
    #: For long paired data, the frame's row of each subject's other visit.
    partners: Array | None = None
    #: What the outcome stands for, if a reader has replaced it.
    extra: Any = None
    #: How the columns were read, for the summary.
    notes: tuple[str, ...] = ()

    @property
    def index(self) -> pd.Index:
        return next(iter({**self.columns, **self.counts}.values())).index

    def take(self, rows: Array, **changes: Any) -> "Records":
        """Return the frame's bookkeeping for some rows, with new `columns`."""
        return replace(
            self,
            spare={},
            counts={},
            positions=rows if self.positions is None else self.positions[rows],
            segments=None if self.segments is None else self.segments[rows],
            **changes,
        )


def crossed(role: str, parts: Sequence[Any]) -> dict[str, Any]:
    """Give each of several crossed factors a role: "strata", "strata 2", ..."""
    return {role if n == 1 else f"{role} {n}": a for n, a in enumerate(parts, 1)}


def strata_names(frame: pd.DataFrame, strata: Any) -> dict[str, Any]:
    """Return the columns that `strata` names, by role."""
    is_one = pd.api.types.is_scalar(strata) or (
        isinstance(strata, tuple) and strata in frame.columns
    )
    several = not is_one and isinstance(strata, list | tuple | pd.Index)
    names = [] if strata is None else list(strata) if several else [strata]
    return crossed("strata", [column_label(frame, name, "strata") for name in names])


def thinned(column: pd.Series) -> pd.Series:
    """Return a long column cut short, if even that has more labels than any limit."""
    some = column.iloc[:: len(column) // 200_000 + 1]
    is_long = len(column) > MAX_CATEGORIES and not hasattr(column, "cat")
    return some.head(5000) if is_long and some.nunique() > MAX_CATEGORIES else column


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


def weights_of(
    frame: pd.DataFrame, given: Any, argument: str = "freq_weights"
) -> pd.Series | None:
    """Return the column that an argument names, or its vector matched to the rows."""
    if given is None:
        return None
    if pd.api.types.is_scalar(given):
        return frame[column_label(frame, given, argument)]
    return aligned(given, frame.index, argument)


def from_columns(
    frame: pd.DataFrame, names: Mapping[str, Any], weights: pd.Series | None
) -> Records:
    """Take the columns that arguments name; `names` maps argument to column."""
    labels = {role: column_label(frame, name, role) for role, name in names.items()}
    if len(set(labels.values())) < len(labels):
        raise ValueError(f"{' and '.join(labels)} must name different columns.")
    columns = {role: frame[label] for role, label in labels.items()}
    return Records(columns, weights, spare_columns(frame, list(labels.values())), frame)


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
        is_zero = abs(uniques.to_numpy()) == SAS_ZERO
        labels = (uniques.where(~is_zero, 0) if is_zero.any() else uniques).tolist()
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
