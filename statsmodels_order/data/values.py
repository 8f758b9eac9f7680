"""The values of an outcome that is written as text, as bounds or with round-off."""

import datetime
from collections.abc import Hashable, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from .._checks import warn
from .._typing import Array
from .labels.identity import as_number, listing
from .labels.printing import print_label
from .labels.quantities import Quantities, read_quantities
from .labels.vocabulary import means_off_scale, means_undetected

#: Up to so many labels may be a scale, such as "0", "1", "2" and "3+".
FEW_LABELS = 12
#: Numbers that differ by less than this share differ by round-off. A difference of two
#: calendar years, such as 2019.3 - 2019.2, is off by 2e-12 of itself.
_ROUND_OFF = 1e-11
#: Larger gaps are left alone: they may be real, as between stamps of time.
_MOST_ROUND_OFF = 1e-8
#: A difference of two ages is off by up to this in single precision.
_SINGLE_ROUND_OFF = 2e-5
_DECIMALS = 3


def _in_code(name: Hashable) -> str:
    return "column" if name is None else f"data[{name!r}]"


def stray_text(
    title: str, name: Hashable, words: Sequence[Hashable], otherwise: str
) -> ValueError:
    """Return the error for words among numbers."""
    start = f"{title} holds {listing(words)} among numbers."
    if low := list(filter(means_undetected, words)):
        return ValueError(
            f"{start} Values below a detection limit are the lowest, and dropping them "
            "would bias the test. Write the limit in their place, as in "
            f"{_in_code(name)}.replace({low!r}, '<0.5'). Only text that means not "
            "measured belongs in na_values=."
        )
    if high := list(filter(means_off_scale, words)):
        return ValueError(
            f"{start} Values above the range that can be measured are the highest, and "
            "dropping them would bias the test. Write the upper limit in their place, "
            f"as in {_in_code(name)}.replace({high!r}, 1000). Only text that means not "
            "measured belongs in na_values=."
        )
    codes = {name or "outcome": list(words[:FEW_LABELS])}
    return ValueError(
        f"{start} If such text means missing, list it in na_values=, as in "
        f"na_values={codes!r}; else {otherwise}."
    )


def censored_advice(name: Hashable) -> str:
    return f"censored={_in_code(name)}.astype(str).str.contains('[>+]')"


def all_quantities(
    labels: Sequence[Hashable], title: str, name: Hashable
) -> Quantities:
    """Read labels that must all state numbers."""
    read = read_quantities(labels)
    if read is None:
        raise ValueError(
            f"{title} has numbers whose units or marks have no one reading: "
            f"{listing(labels, 6)}. Convert them to plain numbers in one unit; for "
            "1.234,5 pass thousands='.' and decimal=',' to pd.read_csv."
        )
    if words := list(compress(labels, np.isnan(read.values))):
        raise stray_text(title, name, words, "recode it as a number")
    return read


def duration_note(title: str) -> str:
    return f"{title} holds durations, which were read in days."


def reading_notes(
    labels: Sequence[Hashable], read: Quantities, title: str
) -> list[str]:
    """Say what became a number, with the example that is the least plain."""
    if any(isinstance(label, datetime.timedelta) for label in labels):
        return [duration_note(title)]
    exact = np.flatnonzero(read.sides == 0)
    texts = [at for at in exact.tolist() if isinstance(labels[at], str)]
    if all(as_number(labels[at]) == read.values[at] for at in texts):
        return []
    at = min(texts, key=lambda at: (read.values[at] >= 0, -abs(read.values[at])))
    unit = f", in {read.unit}" if read.unit else ""
    value = print_label(float(read.values[at]))
    return [f"{title} was read as numbers{unit}: {labels[at]!r} is {value}."]


def is_open_scale(read: Quantities) -> bool:
    """Tell whether bounds only name grades: "1+" and "2+", or "1", "2" and "3+"."""
    values, sides = read.values, read.sides
    exact, is_few = np.unique(values[sides == 0]), len(values) <= FEW_LABELS
    # Among a few grades one bound may follow another; but no value lies beyond one.
    are_steps = bool((np.diff(exact) == 1).all())
    are_grades = is_few and (
        np.count_nonzero(exact) < 2 or (are_steps and (sides >= 0).all())
    )
    others = exact[exact != 0] if are_grades else values
    for side in -1, 1:
        if (side * (others[:, None] - values[sides == side][:FEW_LABELS]) > 0).any():
            return False
    return is_few or are_steps


def may_be_two_limits(read: Quantities) -> bool:
    """Tell whether a scale may be two laboratories' limits, as "<0.1", "<1" and 2.5."""
    has_two = np.count_nonzero(read.sides) == abs(read.sides.sum()) == 2
    is_counting = (np.diff(np.sort(read.values)) == 1).all() and read.sides.sum() > 0
    is_short = len(read.values) <= 3 and read.values.all()
    return bool(has_two and is_short and not is_counting)


def pooled_bounds(
    labels: Sequence[Hashable], read: Quantities, title: str, name: Hashable
) -> tuple[Array, list[str]]:
    """Return values that make no more of a bound than it says, and notes on that.

    "<1" cannot be ranked against 0.3 or "<0.1". Giving one value to all that is below
    the highest limit treats the groups alike, whatever their own limits were.
    """
    values, notes = read.values.copy(), []
    if (below := read.sides < 0).any():
        limit = values[below].max()
        includes = read.is_inclusive[below & (values == limit)].any()
        stand_in = limit - (abs(limit) or 1) / 2
        values[below | (values <= limit if includes else values < limit)] = stand_in
        side = "up to" if includes else "below"
        notes.append(
            f"{title} has detection limits. All values {side} the highest, {limit:g}, "
            f"were pooled, and count as {stand_in:g}."
        )
    if (above := read.sides > 0).any():
        limit, bounds = read.values[above].min(), listing(compress(labels, above), 4)
        fault = f"{title} has {bounds}, which only bound a value from below"
        advice = f"pass {censored_advice(name)}"
        if (read.values > limit).any():
            raise ValueError(
                f"{fault}. For censored times or capped amounts, {advice}. Otherwise "
                f"pool the values from {limit:g} up, by writing {limit:g} for each."
            )
        warn(
            f"{fault}, and count as {limit:g}. For censored times or capped amounts, "
            f"{advice}; otherwise write {limit:g} in their place."
        )
    return values, notes


def _round_off(numbers: Array) -> Array:
    return np.minimum(_ROUND_OFF * abs(numbers), _MOST_ROUND_OFF)


def _are_decimals(numbers: Array, is_single: bool) -> bool:
    """Tell whether all the numbers have a few decimals, but for round-off."""
    tidy = np.round(numbers, _DECIMALS)
    allowed = _SINGLE_ROUND_OFF * (tidy != 0) if is_single else _round_off(numbers)
    return not (abs(tidy - numbers) > allowed).any()


@np.errstate(invalid="ignore", over="ignore")
def without_round_off(numbers: Array, is_single: bool = False) -> Array:
    """Tie the numbers that differ by round-off alone, as 61.3 - 60.1 and 1.2 do.

    `is_single` says that they came in single precision, as Stata's do.
    """
    # Decimals are made exact, so that they also meet the same in cuts= or horizon=.
    if _are_decimals(numbers[:100], is_single) and _are_decimals(numbers, is_single):
        return np.round(numbers, _DECIMALS)
    ranked = np.sort(numbers)
    near = np.flatnonzero(np.diff(ranked) < _MOST_ROUND_OFF)
    low, high = ranked[near], ranked[near + 1]
    is_tied = (low < high) & (high - low <= _round_off(high))
    lowest: dict[float, float] = {}
    for first, second in zip(low[is_tied], high[is_tied], strict=True):
        lowest[second] = lowest.get(first, first)
    rows, tied = np.flatnonzero(pd.Series(numbers).isin(lowest)), numbers.copy()
    tied[rows] = pd.Series(numbers[rows]).map(lowest)
    return tied
