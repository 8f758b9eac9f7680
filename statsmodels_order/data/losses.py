"""Warn where the records that are dropped for missing values are not like the rest."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy.special import chdtrc, rel_entr

from .._checks import warn
from .._typing import Array

#: A loss is large if a kind's share differs so much from that of the other kinds, and
#: uneven if chance would do that so seldom. A stray row or two is neither.
_LARGE, _SELDOM, _STRAYS = 0.15, 0.01, 2
_MOST_SHOWN = 6


def _stand_out(lost: Array, sizes: Array) -> Array:
    """Mark the kinds that lost every record, or far more or fewer than the rest."""
    own = np.array([lost, sizes - lost])
    totals = own.sum(axis=1, keepdims=True)
    tables = np.array([own, totals - own])  # A kind or the rest, by lost or kept.
    rows = tables.sum(axis=1, keepdims=True)
    gaps = abs(np.subtract(*(tables[:, 0] / rows[:, 0])))
    # The likelihood-ratio test of each kind's table, with Bonferroni's bound.
    deviances = 2 * rel_entr(tables, rows * totals / totals.sum()).sum(axis=(0, 1))
    is_uneven = chdtrc(1, deviances.clip(0)) * len(lost) < _SELDOM
    is_gone = (lost == sizes) & (lost > _STRAYS)
    return is_gone | ((gaps >= _LARGE) & is_uneven)


def warn_of_uneven_loss(
    what: str, role: str, labels: Sequence[Hashable], lost: Array, sizes: Array
) -> bool:
    """Compare kinds of record, given how many each had and lost for lack of `what`."""
    held = np.flatnonzero((sizes > _STRAYS) | (lost < sizes))
    lost, sizes = lost[held], sizes[held]
    if len(held) < 2 or not _STRAYS < lost.sum() < sizes.sum():
        return False
    if (marks := _stand_out(lost, sizes)).any():
        counts = "; ".join(
            f"{lost[at]:,.0f} of {sizes[at]:,.0f} with the {role} {labels[held[at]]!r}"
            for at in np.sort(np.argsort(~marks, kind="stable")[:_MOST_SHOWN])
        )
        warn(
            f"Records that lack {what} are dropped, and unevenly: {counts}. That can "
            "bias the test. If a blank stands for a value, such as a grade of 0 or the "
            "end of follow-up, fill it in; if not, leave those records out with "
            "subset= or dropna."
        )
    return bool(marks.any())
