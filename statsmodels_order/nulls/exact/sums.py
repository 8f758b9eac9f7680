"""The upper tail of a sum of independent parts, each with finitely many values.

Parts whose values share a step are convolved on that grid. The others are added up
in two or three sets, and the last addition is replaced by a search.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import TypeVar

import numpy as np
from scipy import fft

from ..._typing import Array
from ...tuning import costs
from .accuracy import FINE, Masses, heaviest
from .limits import too_large

T = TypeVar("T")

MAX_GRID, _MAX_PAIRS = 4e6, 4e6


def merged(values: Array, mass: Array, gap: float = 0) -> tuple[Array, Array]:
    """Sort values, and join those that are no further apart than `gap`."""
    order = np.argsort(values, kind="stable")
    values = values[order]
    starts = np.flatnonzero(np.append(True, np.diff(values) > gap))
    return values[starts], np.add.reduceat(mass[order], starts)


def doubled(part: T, copies: int, plus: Callable[[T, T], T]) -> T:
    """Add up copies of a part by repeated doubling."""
    if copies == 1:
        return part
    half = doubled(part, copies // 2, plus)
    return plus(plus(half, half), part) if copies % 2 else plus(half, half)


@dataclass(frozen=True)
class SparsePmf:
    """Rising values and their masses, which add up to about 1.

    The null chance of a value is ``mass * exp(scale - tilt * value)``. The masses'
    errors add up to at most `error`. Values differ by multiples of a `step` above 0.
    """

    values: Array
    mass: Array
    step: float = 0.0
    scale: float = 0.0
    error: float = 0.0

    @property
    def count(self) -> float:
        return len(self.values)

    @property
    def width(self) -> float:
        return float(self.values[-1] - self.values[0])

    def trimmed(self, allowance: float) -> "SparsePmf":
        kept, lost = heaviest(self.mass, allowance)
        values, mass = self.values[kept], self.mass[kept]
        return replace(self, values=values, mass=mass, error=self.error + lost)

    def on_grid(self) -> Array:
        places = np.rint((self.values - self.values[0]) / self.step).astype(np.intp)
        return np.bincount(places, self.mass)


@dataclass(frozen=True)
class Outline:
    """What is known of a part before its values are, to count the work.

    A part with a finite `variance` is tilted, so its far tails are cut off. A sum of
    copies of one `term` holds that term's name, its count and the number of copies.
    """

    count: float
    width: float
    step: float = 0.0
    variance: float = np.inf
    term: tuple[object, float, int] | None = None


Part = TypeVar("Part", SparsePmf, Outline)


def _places(a: Part, b: Part) -> float:
    """Return the length of the grid that holds a sum, if there is one."""
    return (a.width + b.width) / a.step + 1 if a.step and a.step == b.step else np.inf


def _seconds(a: Part, b: Part) -> tuple[float, float]:
    """Return the time that an addition takes on a grid, and by sorting all pairs."""
    places, pairs = _places(a, b), a.count * b.count
    return (
        places * costs.CONVOLVED if places <= MAX_GRID else np.inf,
        pairs * costs.CONVOLVED if pairs <= _MAX_PAIRS else np.inf,
    )


def _gathered(
    parts: Sequence[tuple[Part, int]], plus: Callable[[Part, Part], Part]
) -> list[Part]:
    """Add up the parts until at most three sums are left; the largest comes first."""
    by_step: dict[float, list[Part]] = {}
    for part, copies in parts:
        pieces = by_step.setdefault(part.step, [])
        if copies > 1:
            half = doubled(part, copies // 2, plus)
            pieces += [half, half]
        pieces += [part] * (copies % 2)
    left = by_step.pop(0, [])
    for pieces in by_step.values():
        # Adding neighbours in rounds keeps most of the grids short.
        while len(pieces) > (2 if len(by_step) == 1 else 1):
            pieces.sort(key=lambda piece: piece.width)
            pairs = list(zip(pieces[::2], pieces[1::2], strict=False))
            pairs = [pair for pair in pairs if _places(*pair) <= MAX_GRID]
            if not pairs:
                break
            pieces[: 2 * len(pairs)] = [plus(*pair) for pair in pairs]
        left += pieces
    left.sort(key=lambda part: -part.count)
    for number in 2, 3:
        sets: list[list[Part]] = [[] for _ in range(number)]
        logs = [0.0] * number
        for part in left:
            grown = math.log(part.count)
            # A third set is looped over, so it takes only what the others cannot.
            at = 0 if logs[0] <= logs[1] else 1
            if number == 3 and logs[at] + grown > math.log(_MAX_PAIRS) and sets[at]:
                at = 2
            sets[at].append(part)
            logs[at] += grown
        if max(logs) <= math.log(_MAX_PAIRS) or len(left) <= 2:
            break
    sums = [reduce(plus, reversed(some)) for some in sets if some]
    return sorted(sums, key=lambda part: -part.count)


def count_work(parts: Sequence[tuple[Outline, int]]) -> float:
    """Return the rough seconds that `upper_tail` takes, or refuse for want of room."""
    if sum(part.count for part, _ in parts) > 1.25 * MAX_GRID:
        raise too_large()
    work = 0.0

    def plus(a: Outline, b: Outline) -> Outline:
        nonlocal work
        work += costs.CONVOLUTION + min(_seconds(a, b))
        if work == np.inf:
            raise too_large()
        variance, count, term = a.variance + b.variance, a.count * b.count, None
        width = min(a.width + b.width, max(17 * variance**0.5, a.width, b.width))
        step = a.step if a.step == b.step else 0
        if a.term and b.term and a.term[0] == b.term[0]:
            # Copies of one part give the same sum in any order.
            _, values, copies = term = (*a.term[:2], a.term[2] + b.term[2])
            multisets = math.lgamma(values + copies) - math.lgamma(values)
            count = math.exp(min(multisets - math.lgamma(copies + 1), math.log(count)))
        count = min(count, width / step + 1) if step else count
        return Outline(count, width, step, variance, term)

    named = [
        (replace(part, term=(name, part.count, 1)), copies)
        for name, (part, copies) in enumerate(parts)
    ]
    first, *others = (part.count for part in _gathered(named, plus))
    return work + (first + math.prod(others)) * costs.SEARCH


def _plus(a: SparsePmf, b: SparsePmf, gap: float, allowance: float) -> SparsePmf:
    on_grid, by_sorting = _seconds(a, b)
    error = a.error + b.error + a.error * b.error
    if on_grid < by_sorting:
        first, second = a.on_grid(), b.on_grid()
        length = len(first) + len(second) - 1
        if len(first) * len(second) < 300 * length:
            mass = np.convolve(first, second)
        else:
            size = fft.next_fast_len(length, real=True)
            mass = fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)
            mass = np.maximum(mass[:length], 0)
            noise = 2e-15 * np.sqrt(length * max(first @ first, second @ second))
            error, allowance = error + noise, allowance + noise
        values = a.values[0] + b.values[0] + a.step * np.arange(length)
    elif a.count * b.count <= 1.5 * _MAX_PAIRS:
        few, many = sorted([a, b], key=lambda part: part.count)
        values, mass = merged(
            np.add.outer(few.values, many.values).ravel(),
            np.outer(few.mass, many.mass).ravel(),
            gap,
        )
    else:
        raise too_large()
    step = a.step if a.step == b.step else 0
    return SparsePmf(values, mass, step, a.scale + b.scale, error).trimmed(allowance)


def upper_tail(
    parts: Sequence[tuple[SparsePmf, int]],
    ties: tuple[float, float],
    tilt: float | None,
    advance: Callable[[float], object],
) -> Masses:
    """Return P(T >= t) and P(T > t) for the sum T, where t is the range `ties`.

    Without a `tilt` the masses are the null's, and nothing is left out. `advance`
    is told of each share of the last search that is done.
    """
    gap, allowance = (ties[1] - ties[0]) / 32, 0 if tilt is None else FINE
    tilt = tilt or 0.0
    sums = _gathered(parts, lambda a, b: _plus(a, b, gap, allowance))
    searched, listed, looped = [*sums, *[SparsePmf(np.zeros(1), np.ones(1))] * 2][:3]
    values = searched.values
    logs = np.log(searched.mass) - tilt * (values - values[-1])
    tails = np.append(np.logaddexp.accumulate(logs[::-1])[::-1], -np.inf)
    tail = np.zeros(2)
    for shift, weight in zip(looped.values, looped.mass, strict=True):
        others = listed.values[::-1] + shift
        lift = tilt * (ties[0] - values[-1] - others)
        for side, end in enumerate(ties):
            at = np.searchsorted(values, end - others, "right" if side else "left")
            terms = np.exp(tails[at] + lift) * listed.mass[::-1]
            tail[side] += weight * terms.sum()
        advance(1 / looped.count)
    factor = math.exp(sum(part.scale for part in sums) - tilt * ties[0])
    error = 1.01 * sum(part.error for part in sums)
    # An error may be of either sign, so the known mass is the least possible.
    at_least, above = np.maximum(tail - error, 0) * factor
    unknown = (tail[0] + error) * factor - at_least
    rounding = 1e-11 + 1e-15 * tilt * (abs(ties[0]) + searched.width)
    return Masses(at_least, above, unknown, rounding + 1e-16 * searched.count)
