"""Cells such as "6 (60%)": a count with its percentage, which must agree."""

import re
from typing import Any

import numpy as np

from ..._typing import Array
from ..labels.identity import folded

_SHARE = r"(?P<share>\d+(?:[.,](?P<decimals>\d+))?)"
_COUNT = r"(?P<count>\d[\d, ]*?)"
_FORMS = (
    re.compile(rf"{_COUNT}(?: ?/ ?\d[\d,]*)? ?[(\[] ?{_SHARE} ?%? ?[)\]]"),
    re.compile(rf"{_SHARE} ?% ?[(\[] ?(?:n ?= ?)?{_COUNT} ?[)\]]"),
)


def _parts(cell: Any) -> re.Match[str] | None:
    if not isinstance(cell, str):
        return None
    return _FORMS[0].fullmatch(text := folded(cell)) or _FORMS[1].fullmatch(text)


def without_percentage(cell: Any) -> Any:
    parts = _parts(cell)
    return parts["count"] if parts else cell


def check_percentages(cells: Array, counts: Array) -> list[str]:
    """Check the percentages against the rows', the columns' or the whole total."""
    if cells.dtype != object:
        return []
    cells, counts = np.atleast_2d(cells, counts)
    parsed = {
        at: parts for at, cell in np.ndenumerate(cells) if (parts := _parts(cell))
    }
    if not parsed:
        return []
    shown = np.array([float(a["share"].replace(",", ".")) for a in parsed.values()])
    rounding = np.array([10.0 ** -len(a["decimals"] or "") for a in parsed.values()])
    misfits = []
    for axis in -1, -2, None:
        shares = 100 * counts / np.maximum(counts.sum(axis=axis, keepdims=True), 1)
        misfits.append(abs([shares[at] for at in parsed] - shown) >= 0.999 * rounding)
    wrong = min(misfits, key=np.sum)
    if wrong.any():
        cell = cells[list(parsed)[int(wrong.argmax())]]
        raise ValueError(
            f"The percentage in the cell {cell!r} does not agree with the counts, by "
            "row, by column or in all. A category may be missing; correct the table, "
            "or give the counts alone."
        )
    return ["The cells' percentages agree with their counts, and were dropped."]
