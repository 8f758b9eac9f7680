"""Spot a file whose lines end in a separator.

pandas then takes the first values for the index, moves the others under the header to
their left, and leaves the last column blank. Sound data may end in a blank column too,
so the index and the first column must bear that out.
"""

import re
from typing import Literal

import numpy as np
import pandas as pd

from ..._checks import warn
from ..labels.identity import folded
from ..labels.vocabulary import ID_WORDS, names_remarks
from .frames import is_unnamed

_ROWS = "|".join(
    [*sorted(ID_WORDS), "case", "record", "participant", "policy", "u?subj", "pa?t?"]
)
_IDS = "id|no|nr|num|number|code|name|seqn|serial"
#: Headers of a row's own identifier, unlike "site_id" or "STUDYID".
_NAMES_IDS = re.compile(rf"({_ROWS})[ _.]?({_IDS})?|{_IDS}")
SHIFTED = (
    "The last column, {!r}, is blank and the first values may be in the index: the "
    "headers seem shifted, as when lines end in a separator. Read the file with "
    "index_col=False. If they are right, drop that column."
)


def check_not_shifted(frame: pd.DataFrame) -> None:
    """Refuse records that are surely shifted, and warn of those that may be."""
    if verdict := shift(frame):
        message = SHIFTED.format(frame.columns[-1])
        if verdict == "sure":
            raise ValueError(message)
        warn(message)


def shift(frame: pd.DataFrame) -> Literal["sure", "possible"] | None:
    """Tell how strongly a frame shows that its columns were shifted."""
    index = frame.index
    if frame.shape[1] < 2 or len(frame) < 2 or any(index.names):
        return None
    last = frame.iloc[:, -1]
    if is_unnamed(last.name) or last.head(100).notna().any() or last.notna().any():
        return None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    is_whole = pd.api.types.is_integer_dtype(index)
    is_numbering = is_whole and _could_number_rows(index)
    if is_unnamed(frame.columns[0]) or _NAMES_IDS.fullmatch(folded(frame.columns[0])):
        distinct = frame.iloc[:, 0].nunique()
        if distinct == len(frame):
            return None  # The identifiers are under their header.
        if is_numbering:
            is_few = distinct <= min(12, len(frame) / 3)
            return "sure" if is_few and not names_remarks(last.name) else None
        if distinct <= 12 or not is_whole or index[0] == 1:
            return "sure"
    if is_numbering:
        return None
    if index.nunique() <= len(index) / (3 if is_whole else 2):
        return "sure"  # The index holds groups.
    return None if is_whole and names_remarks(last.name) else "possible"


def _could_number_rows(index: pd.Index) -> bool:
    """Tell whether filtering, shuffling or concatenating may have left this index."""
    steps = np.diff(index)
    if not index.is_unique and np.count_nonzero(steps <= 0) > len(index) / 4:
        return False
    if (steps == 1).all():
        return bool(index[0] == 0)
    gap = (index.max() - index.min()) / max(index.nunique() - 1, 1)
    return bool(0 <= index.min() <= 5 * gap)
