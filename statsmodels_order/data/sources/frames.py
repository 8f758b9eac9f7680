"""Bring other libraries' tables to pandas, and spot files that were read wrongly."""

import difflib
import os
import re
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..labels.identity import as_number, is_missing, key, listing, plain
from .cells import are_counts, is_numeric, resembles_count


def to_pandas(data: Any) -> Any:
    """Convert statsmodels, Polars and Arrow objects; return anything else as it is."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return data
    if isinstance(data, str | bytes | os.PathLike):
        raise TypeError(
            f"The data are the text {data!r}. Read a file with pd.read_csv first; "
            "for a formula, call from_formula."
        )
    library = type(data).__module__.partition(".")[0]
    if library == "statsmodels" and hasattr(data, "table_orig"):
        return _original_table(data)
    if library == "polars" and hasattr(data, "get_columns"):
        return pd.DataFrame(
            {part.name: _from_polars(part) for part in data.get_columns()}
        )
    if library == "polars" and hasattr(data, "to_list"):
        return _from_polars(data)
    if library == "pyarrow" and hasattr(data, "to_pandas"):
        return _from_arrow(data)
    if library in ("polars", "dask", "duckdb", "_duckdb"):
        raise TypeError(
            "The data are a lazy query. Count them there, collect the counts, and "
            "pass those with freq_weights=."
        )
    if isinstance(data, Mapping) and isinstance(data.get("data"), pd.DataFrame):
        raise TypeError("This is a whole data set. Pass its `.data`.")
    if isinstance(data, dict) and isinstance(
        next(iter(data.values()), 0), pd.DataFrame
    ):
        raise ValueError(
            f"These are the sheets of a workbook: {listing(data)}. Read one of them "
            "with sheet_name=."
        )
    return data


def _original_table(table: Any) -> Any:
    """Undo statsmodels' shift of zeros to 0.5, which reaches an original of floats."""
    original = table.table_orig
    values = np.asarray(original, float)
    shifted = values == 0.5
    if not shifted.any() or (values == 0).any():
        return original
    if not are_counts(values[~shifted]).all():
        raise ValueError(
            "This Table holds 0.5 and other fractions. statsmodels shifts zeros to "
            "0.5, and here they cannot be recovered. Pass the counts themselves, or "
            "build it from whole numbers with shift_zeros=False."
        )
    if isinstance(original, pd.DataFrame):
        return original.mask(shifted, 0)
    return np.where(shifted, 0, values)


def _is_rounded(column: pd.Series) -> bool:
    """Tell whether whole numbers with gaps became floats too long to tell apart."""
    return column.dtype == float and column.abs().max() >= 2**53


def _from_arrow(data: Any) -> Any:
    converted = data.to_pandas()
    if isinstance(converted, pd.DataFrame) and converted.columns.is_unique:
        for name in set(data.column_names) & set(converted.columns):
            if _is_rounded(converted[name]):
                converted[name] = np.array(data[name].to_pylist(), object)
    return converted


def _from_polars(column: Any) -> pd.Series:
    """Convert without pyarrow, which Polars does not require."""
    if type(column.dtype).__name__ == "Enum":
        codes = column.to_physical().cast(int).fill_null(-1).to_numpy()
        levels = column.dtype.categories.to_list()
        values = pd.Categorical.from_codes(codes, levels, ordered=True)
    elif column.dtype.is_nested():
        values = column.to_list()
    else:
        values = column.to_numpy()
        if column.dtype.is_integer() and _is_rounded(pd.Series(values)):
            values = np.array(column.to_list(), object)
    return pd.Series(values, name=column.name or None)


def to_frame(data: Any) -> pd.DataFrame:
    """Return records as a data frame."""
    data = to_pandas(data)
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, Mapping) or getattr(
        getattr(data, "dtype", None), "names", None
    ):
        data = pd.DataFrame(data)
    if not isinstance(data, pd.DataFrame):
        raise TypeError(
            "Columns can be named only in a data frame of records; got "
            f"{type(data).__name__}. For a table of counts, leave out the column "
            "names and freq_weights; for raw observations, call from_samples."
        )
    return data


def is_unnamed(label: Any) -> bool:
    """Tell whether a header is blank, or what pandas puts for a blank one."""
    return is_missing(label) or bool(
        isinstance(label, str) and re.fullmatch(r"Unnamed: \d+", label)
    )


def blank_cells(frame: pd.DataFrame) -> pd.DataFrame:
    blank = frame.isna()
    dtypes = frame.dtypes.tolist()
    textual = {dtype for dtype in set(dtypes) if not is_numeric(dtype)}
    for place, dtype in enumerate(dtypes):
        if dtype in textual:
            column = frame.iloc[:, place]
            spaces = [cell for cell in column.dropna().unique() if is_missing(cell)]
            if spaces:
                blank.isetitem(place, blank.iloc[:, place] | column.isin(spaces))
    return blank


def check_parsed(frame: pd.DataFrame) -> None:
    """Refuse a frame that shows the marks of a wrong separator or a title line."""
    if not frame.shape[1] and frame.index.name is not None:
        frame = frame.reset_index()
    if frame.empty:
        return
    headers = [label for label in frame.columns if not is_unnamed(label)]
    if frame.shape[1] == 1:
        top = frame.head(5)
        for separator in (";", "\t", "|"):
            in_header = any(separator in str(label) for label in headers)
            if in_header or sum(separator in str(cell) for cell in top.iloc[:, 0]) > 1:
                title = (
                    ""
                    if in_header
                    else " Skip the title above the header with skiprows=."
                )
                raise ValueError(
                    f"The data are one column whose text holds {separator!r}. Read the "
                    f"file with sep={separator!r}.{title}"
                )
    if _has_title(frame, headers):
        first = f" ({headers[0]!r})" if headers else ""
        raise ValueError(
            f"The header seems to be a title or a blank line{first}, with the real "
            "header among the data. Read the file with skiprows= or header=."
        )


def _has_title(frame: pd.DataFrame, headers: list[Any]) -> bool:
    index = frame.index
    if frame.shape[1] > 1:  # A title leaves one header at most.
        has_one = headers in ([], [frame.columns[0]])
        return has_one and not blank_cells(frame.iloc[:5, 1:]).to_numpy().all()
    # With no separator in its line, all columns but the last go into the index.
    column = frame.iloc[:, 0]
    if any(index.names) or pd.api.types.is_numeric_dtype(index) or is_numeric(column):
        return False
    if index.nlevels > 1:
        return True
    starts_with_header = as_number(column.iloc[0]) is None
    return starts_with_header and (not index.is_unique or numeric_share(column) > 0)


def column_label(frame: pd.DataFrame, name: Any, argument: str) -> Hashable:
    """Return the label of a column, allowing for letter case and stray spaces."""
    if not isinstance(name, Hashable):
        raise TypeError(
            f"{argument} must be the name of one column; got {type(name).__name__}."
        )
    matches = [label for label in frame.columns if label == name] or [
        label for label in frame.columns if key(label) == key(name)
    ]
    if len(matches) > 1:
        raise ValueError(
            f"{argument} names {name!r}, which fits several columns: "
            f"{listing(matches)}. Rename or drop all but one."
        )
    if not matches:
        check_parsed(frame)
        close = difflib.get_close_matches(str(name), list(map(str, frame.columns)), 1)
        hint = f" Did you mean {close[0]!r}?" if close else ""
        dotted = [label for label in close if label.startswith(f"{name}.")]
        if dotted and argument == "The formula":
            hint = f" Write Q({dotted[0]!r})."
        if name in frame.index.names:
            hint = " It is in the index: call reset_index() first."
        raise ValueError(
            f"{argument} names {name!r}, which is not a column. The columns are "
            f"{listing(frame.columns, 20)}.{hint}"
        )
    return matches[0]


def numeric_share(column: pd.Series) -> float:
    """Return the share of a column's first cells that are numbers, or look it."""
    if is_numeric(column):
        return 1.0
    if isinstance(column.dtype, pd.CategoricalDtype):
        return 0.0
    cells = [plain(cell) for cell in column.head(200) if not is_missing(cell)]
    return sum(map(resembles_count, cells)) / max(len(cells), 1)
