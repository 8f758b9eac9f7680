"""Each group's counts in a few characters, as a journal's table gives them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._typing import Array
from ...data import Numeral, as_numbers, print_labels

_QUARTILES = np.array([0.5, 0.25, 0.75])
#: Longer labels are printed as their places on the scale, if it has few enough.
_LONGEST_LABEL, _MOST_CODED = 4, 12


def _quartile_places(shares: Array, slack: float) -> Array:
    """Return where the distribution function first passes each level plus `slack`."""
    return np.searchsorted(np.cumsum(shares), _QUARTILES + slack)


def _amount(value: float) -> str:
    """Print three digits, and all of those before the point."""
    return (
        f"{value:.0f}" if abs(value) >= 1000 else f"{value:z.{3 + (value % 0.5 == 0)}g}"
    )


class OutcomeScale:
    """The categories of an outcome, which decide how a group is summarised."""

    def __init__(self, labels: Sequence[Any]) -> None:
        self._names = print_labels(labels)
        self._is_binary = len(labels) == 2
        values = np.array(as_numbers(labels) or [np.nan])
        self._values = values if np.isfinite(values).all() else None
        self._is_coded = (
            self._values is None
            and len(labels) <= _MOST_CODED
            and max(map(len, self._names)) > _LONGEST_LABEL
        )

    @property
    def key(self) -> tuple[str, str]:
        """The heading of the summaries' column, and the note that explains them."""
        if self._is_binary:
            note = "Groups are summarised by the number (%) in the category {}."
            return "No. (%)", note.format(self._names[1])
        note = "Groups are summarised by the median (lower quartile, upper quartile)"
        if self._is_coded:
            codes = (f"{code} = {name}" for code, name in enumerate(self._names, 1))
            note += f", with {', '.join(codes)}"
        return "Median (IQR)", f"{note}."

    def summary(self, counts: Array, shares: Array) -> str:
        """Summarise one group, whose `shares` may be weighted."""
        if self._is_binary:
            return Numeral(f"{counts[1]:,} ({100 * shares[1]:.1f})")
        if self._values is not None:
            # Definition 2 of Hyndman and Fan (1996): average at a jump's edge.
            order = np.argsort(self._values)
            sides = [
                _quartile_places(shares[order], slack) for slack in (-1e-11, 1e-11)
            ]
            parts = map(_amount, self._values[order][sides].mean(axis=0))
            return Numeral("{} ({}, {})".format(*parts))
        places = _quartile_places(shares, -1e-11)
        names = [str(j + 1) if self._is_coded else self._names[j] for j in places]
        return "{} ({}, {})".format(*names)
