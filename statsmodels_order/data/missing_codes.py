"""Spot the codes and the words with which a file says "no answer"."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from .._checks import is_number, warn
from .._typing import Array
from .arguments.options import OUTCOMES
from .labels.grammars import own_order
from .labels.identity import Finder, as_numbers, folded, listing
from .labels.seen import Seen
from .labels.vocabulary import means_missing

_CODE = re.compile(r"9+[5-9]|99+\.9+|88+|77+|666+|-(9+[5-9]?|8+|7+|66+)")
#: In fewer, a gap among the values may well be chance.
_MANY_RECORDS = 50


def warn_of_codes(
    seen: Seen,
    counts: Array,
    categories: Sequence[Any] | None,
    is_signed: bool,
    role: str = "outcome",
    by_column: bool = False,
) -> bool:
    """Warn of labels that may mean missing, and tell whether there were any.

    With `by_column`, the caller's ``na_values`` is a dict, and so is the advice.
    """
    if seen.sequence == "positions" or seen.is_computed:
        return False
    labels = suspects(seen, counts, categories, is_signed, role in OUTCOMES)
    if labels:
        named: Any = labels, []
        if by_column or role not in OUTCOMES:
            named = [{seen.name or role: codes} for codes in named]
        title = seen.title("outcome" if role in OUTCOMES else role.partition(" ")[0])
        warn(
            f"{title} has {listing(labels)}, which may hold missing values, and is "
            f"read as data. If so, pass na_values={named[0]!r}; if not, "
            f"na_values={named[1]!r}."
        )
    return bool(labels)


def suspects(
    seen: Seen,
    counts: Array,
    categories: Sequence[Any] | None = None,
    is_signed: bool = False,
    needs_order: bool = False,
) -> list[Any]:
    """Return the labels of a column that may mean missing."""
    present = np.flatnonzero(counts)
    numbers = as_numbers(seen.labels[i] for i in present.tolist())
    places = []
    if numbers is None:
        places = [a for a in _words(seen, categories, needs_order) if counts[a]]
    elif categories is None:
        places = present[
            _numbers(np.array(numbers), counts[present], is_signed)
        ].tolist()
    return [seen.labels[place] for place in places]


def _words(
    seen: Seen, categories: Sequence[Any] | None, needs_order: bool
) -> list[int]:
    """Return the places of such words, except where they were put inside a scale."""
    labels = seen.labels if categories is None else categories
    marks = list(map(means_missing, labels))
    if categories is None and seen.sequence == "declared":  # Stata's unlabelled codes.
        is_code = [is_number(a) and bool(_CODE.fullmatch(f"{a:g}")) for a in labels]
        if sum(map(is_number, labels)) == sum(is_code):
            marks = list(np.logical_or(marks, is_code))
    if not any(marks):
        return []
    if categories is None and seen.sequence == "none":
        if needs_order and own_order(labels) is None:
            return []  # Such words have no order, and that error speaks of them.
    elif not all(marks):
        others = np.flatnonzero(np.logical_not(marks))
        inside = [place for place in range(others[0], others[-1]) if marks[place]]
        for place in inside:
            # A stated scale may have one neutral answer; a declared one, in its middle.
            is_middle = abs(2 * (others < place).sum() - len(others)) <= 1
            is_placed = categories is not None or (
                seen.sequence == "declared" and is_middle
            )
            is_neutral = re.search("sure|opinion", folded(labels[place]))
            marks[place] = not (is_neutral or (is_placed and len(inside) == 1))
    finder = Finder(labels)
    places = [finder.get(label) for label in seen.labels]
    return [at for at, place in enumerate(places) if place is not None and marks[place]]


def _negative_codes(values: Array, size: float) -> int:
    """Count the leading ones of sorted values, if they are a survey's -9 to -1."""
    negative, rest = values[values < 0], values[values >= 0]
    is_whole = (values == values.round()).all()
    if not (len(negative) and len(rest) > 1 and is_whole) or values[0] < -9:
        return 0
    has_no_gap, is_large = (np.diff(rest) == 1).all(), size >= _MANY_RECORDS
    if has_no_gap and len(rest) > 2 and rest[0] == 1:
        # A scale of both signs without a 0 runs as far down from -1, or nearly.
        is_bipolar = len(negative) == -values[0] > max(len(rest) - 2, 1)
        if not is_bipolar and (is_large or values[0] == -1):
            return len(negative)
    is_mirrored = 0 in rest and {-1, -2} <= set(negative)
    # Such codes come in a run from -9, or leave a gap below the answers.
    is_run = len(negative) == 1 or negative[1] <= -7 or rest[0] == 1
    is_usual = negative[0] <= -7 and len(negative) < 8 and is_run
    return len(negative) * int(
        is_usual and not is_mirrored and (has_no_gap or is_large)
    )


def far_codes(values: Array) -> list[float]:
    """Return the codes of two digits or more among measurements, quickly if none."""
    if not any(_CODE.fullmatch(f"{a:.12g}") for a in (values.min(), values.max())):
        return []
    distinct, counts = np.unique(values, return_counts=True)
    codes = distinct[_numbers(distinct.astype(float), counts, True)]
    return codes[abs(codes) > 9].tolist()


def _numbers(values: Array, counts: Array, is_signed: bool) -> Array:
    """Mark the usual codes, where they stand well apart from all the other values."""
    order = np.argsort(values)
    values, counts = values[order], counts[order]
    if not is_signed and (low := _negative_codes(values, counts.sum())):
        marks = np.ones(len(values), bool)
        marks[order[low:]] = _numbers(values[low:], counts[low:], is_signed)
        return marks

    def run(ends: Array, sign: int) -> int:
        for length, value in enumerate(ends[:8].tolist()):
            is_short = value in ((7, 8, 9) if sign > 0 else () if is_signed else (-1,))
            if sign * value < 0 or not (is_short or _CODE.fullmatch(f"{value:.12g}")):
                return length
        return min(len(ends), 8)

    marks = np.zeros(len(values), bool)
    ways = product(range(run(values, -1) + 1), range(run(values[::-1], 1) + 1))
    for low, high in sorted(ways, key=sum, reverse=True):
        end = len(values) - high
        if end - low < 2 or not low + high:
            continue
        rest = values[low:end], counts[low:end]
        below = not low or _stands_apart(values[:low][::-1], counts[:low], *rest)
        if below and (not high or _stands_apart(values[end:], counts[end:], *rest)):
            marks[order[:low]] = marks[order[end:]] = True
            break
    return marks


def _stands_apart(codes: Array, times: Array, values: Array, counts: Array) -> bool:
    """Judge codes on one side of sorted `values`; the nearest code comes first."""
    code, span = codes[0], values[-1] - values[0]
    gap = code - values[-1] if code > 0 else values[0] - code
    share = times.sum() / (times.sum() + counts.sum())
    is_whole = bool((values % 1 == 0).all())
    is_dense = is_whole and 2 * len(values) > span
    is_amount = code < 0 < values[0] and times.sum() > 2 and len(values) > 10
    if is_amount and gap > span / 5:
        return True
    if abs(code) > 9:
        is_even = len(values) > 2 and np.ptp(np.diff(values)) == 0
        is_far = gap > (span if is_dense or is_even else 10 * span)
        is_price = values[-1] % 10 == 9
        is_far |= abs(code) > 990 and gap > 4 * span and not is_price
        is_far |= not is_whole and len(values) > 10 and gap > span / 2
        is_far |= code < 0 <= values[0] and times.sum() > 1 and len(values) > 10
        # Heaped answers, such as 10, 14, 15, 20 and 30 days, leave wide gaps too.
        is_heaped = len(values) > 5 and times.sum() > 2 * len(codes) and not is_price
        is_far |= is_heaped and (gap > span or len(codes) > 1)
        is_far &= gap > abs(code) / 10  # A fever of 99 is no code.
        return bool(is_far and (len(values) > 2 or share < 1 / 3))
    # One digit is a code only beside a rating scale that stops short, as no tail does.
    last = counts[-1 if code > 0 else 0]
    stops_short = last >= 5 and (last >= 0.04 * counts.sum() or times.sum() > last / 2)
    is_scale = is_whole and len(values) == span + 1 and values[0] in (0, 1)
    if code < 0:
        is_scale = is_dense and values[0] >= 0 and (code < -1 or values[0] == 1)
    else:
        is_scale &= 9 in codes or (8 in codes and gap > 2)
    return bool(is_scale and stops_short and gap > 1 and share <= 0.25)
