"""Read cells as counts: numbers of any type, or text with one reading."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ..labels.identity import SAS_ZERO, as_number, is_missing, plain

_GROUPED = re.compile(
    r"[1-9]\d{0,2}(?:([\s'\u2019])\d{3})(?:\1\d{3})*|[1-9]\d{0,2}(?:\.\d{3}){2,}"
)
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def _read(cell: Any) -> float:
    """Return a cell's number, or NaN."""
    if isinstance(cell, str | bytes):
        cell = plain(cell).strip()
        if _TWO_READINGS.fullmatch(cell):
            return np.nan
        if _GROUPED.fullmatch(cell):
            return float(re.sub(r"\D", "", cell))
    number = as_number(cell)
    return np.nan if number is None else number


def resembles_count(cell: Any) -> bool:
    """Tell whether a cell is a number, or an attempt at one such as "12%" or "1,5"."""
    if isinstance(cell, str):
        return bool(
            re.fullmatch(
                r"\s*-?\d[\d\s.,']*(/\s*\d+\s*(?=\())?%?\s*([(\[][\d.,% ]+[)\]])?\s*",
                cell,
            )
        )
    return as_number(cell) is not None and not is_missing(cell)


def is_numeric(column: pd.Series) -> bool:
    """Tell whether a column's type is numbers, as opposed to text or truth values."""
    kinds = pd.api.types
    return kinds.is_numeric_dtype(column) and not (
        kinds.is_bool_dtype(column) or kinds.is_complex_dtype(column)
    )


def to_numbers(column: pd.Series) -> Array:
    """Return a column as floats, with NaN for whatever is not a number."""
    if is_numeric(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        is_zero = numbers == SAS_ZERO
        return np.where(is_zero, 0, numbers) if is_zero.any() else numbers
    if column.dtype == object:  # factorize would take True for 1.
        return np.array([_read(cell) for cell in column], float)
    codes, cells = pd.factorize(column)
    return np.array([*map(_read, cells), np.nan])[codes]


def are_counts(numbers: Array) -> Array:
    """Mark the whole numbers that are not negative, allowing for round-off."""
    with np.errstate(invalid="ignore"):
        whole = np.rint(numbers)
        return (whole >= 0) & (abs(numbers - whole) <= 1e-12 + 1e-14 * whole)


def to_counts(column: pd.Series, describe: Callable[[int], str]) -> Array:
    """Return a column of counts; ``describe(row)`` names the cell in an error."""
    numbers = to_numbers(column)
    good = are_counts(numbers)
    if not good.all():
        row = int(np.argmin(good))
        raise ValueError(
            f"{describe(row)} {_fault(plain(column.iloc[row]), numbers[row])}"
        )
    return np.rint(numbers)


def _fault(cell: Any, number: float) -> str:
    if is_missing(cell):
        return (
            "is blank or missing. Write 0 if there were none; skip it if it is a "
            "footnote."
        )
    shown = f"is {cell!r}"
    if isinstance(cell, str) and _TWO_READINGS.fullmatch(cell.strip()):
        return (
            f"{shown}, which could be a fraction or thousands. Pass thousands='.' and "
            "decimal=',' to pd.read_csv, or remove the point."
        )
    if isinstance(cell, str) and "%" in cell:
        return f"{shown}, a percentage. The tests need the counts themselves."
    if isinstance(cell, str) and re.fullmatch(r"\s*\d+,\d+\s*", cell):
        return (
            f"{shown}. Counts are whole numbers; for a decimal comma, pass decimal=',' "
            "to pd.read_csv."
        )
    if np.isnan(number):
        return f"{shown}, which is not a number. Counts must be whole numbers."
    if np.isinf(number):
        return f"{shown}, which is infinite. Counts must be finite whole numbers."
    if number < 0:
        return f"{shown}, which is negative. Counts must be 0 or more."
    return (
        f"{shown}, which is not a whole number. The tests need counts, not shares, "
        "percentages or survey weights; those go in design=Design(weights=...). For an "
        "exposure, fit a Poisson regression with it, and test that with InequalityTest."
        + " If the point marks thousands, pass thousands='.' and decimal=',' to "
        "pd.read_csv." * bool(number > 1)
    )
