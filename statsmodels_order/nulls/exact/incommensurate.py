"""The upper tail of a sum of parts whose steps are one unit over different divisors.

Van Elteren's sum has such parts, and no grid that fits in memory holds it. Wrapped
round a circle of whole units, each part has a characteristic function with a short
period. The tail is a series in their product, which is negligible at nearly every
frequency: a sieve on bytes finds the others.

The series ends with the sum's own period, if that comes soon enough. If not it is cut
off, and Theorem 19 of Vaaler (1985) bounds the error for certain.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

from ..._running import in_threads
from ..._typing import Array
from ...tuning import costs
from .accuracy import AIM, Masses
from .limits import too_large, too_slow
from .sums import MAX_GRID, Outline, SparsePmf

#: Products and wrapped tails under ``exp(-_DEPTH)`` are left out.
_DEPTH = 25
_AT_ONCE, _MOST_SIEVES = 1 << 17, 40
#: About the circle's length, in standard errors.
_TURN = 15


def _frequencies(z: float, lattice: int) -> int:
    """Return how many a normal sum needs, unless half of its `lattice` is fewer."""
    steepness = 0.8 + 2 * z if z > 0 else 0.1 + 0.7 * math.exp(-(z**2) / 2)
    return min(int(_TURN * steepness / AIM / 2), lattice // 2)


def _seconds(frequencies: float, divisors: int, share: float) -> float:
    kept = costs.SERIES_TERM(1, divisors)
    return frequencies * ((divisors + 4) * costs.SIEVE + share * kept)


def series_seconds(
    parts: Sequence[tuple[Outline, int]], divisors: Array, unit: float, z: float
) -> float:
    """Return the rough seconds that the series takes, for a sum with variance 1."""
    distinct, turn = np.unique(divisors).tolist(), math.ceil(_TURN / unit)
    if turn * sum(distinct) > MAX_GRID / 2:
        return np.inf
    counts, variances, copies = np.transpose(
        [(part.count, part.variance, copies) for part, copies in parts]
    )
    # Far from 0, a characteristic function is like a random walk over the values.
    values = np.clip(3.5 * np.sqrt(variances) * divisors / unit, 1, counts + 1)
    depth = copies @ (np.log(values) / 2 + 0.3) - len(distinct) / 2
    share = special.ndtr((_DEPTH - depth) / np.linalg.norm(copies))
    count = _frequencies(z, turn * math.lcm(*distinct))
    return costs.SERIES + _seconds(count, len(distinct), share)


@dataclass(frozen=True)
class Alike:
    """The parts whose step is the unit over `divisor`, and their observed sum."""

    divisor: int
    parts: Sequence[tuple[SparsePmf, int]]
    observed: float

    def spectrum(self, turn: int, unit: float) -> Array:
        """Return one period of the characteristic function of the excess."""
        length, step = turn * self.divisor, unit / self.divisor
        least = sum(copies * pmf.values[0] for pmf, copies in self.parts)
        shift = round((least - self.observed) / step) % length
        product = np.exp(np.arange(length) * shift % length * (2j * np.pi / length))
        for pmf, copies in self.parts:
            places = np.rint((pmf.values - pmf.values[0]) / step).astype(np.intp)
            mass = np.bincount(places % length, pmf.mass, length)
            product *= fft.ifft(mass, norm="forward") ** copies
        return product


class Series:
    """The tail of parts with this `tilt`, from their observed sum upwards."""

    def __init__(self, sets: Sequence[Alike], unit: float, tilt: float) -> None:
        self._parts = [part for alike in sets for part in alike.parts]
        self._observed, self._tilt = sum(alike.observed for alike in sets), tilt
        below, self._above = (
            math.ceil(self._chernoff(sign) / unit) + 1 for sign in (-1, 1)
        )
        self._turn = turn = below + self._above
        divisors = [alike.divisor for alike in sets]
        if turn * sum(divisors) > MAX_GRID:
            raise too_large()
        self._lattice = turn * math.lcm(*divisors)
        self._decay = max(tilt * unit * turn, 1e-30)
        self._spectra = [alike.spectrum(turn, unit) for alike in sets]
        depths = [-np.log(abs(each) + 1e-14) for each in self._spectra]
        depths = sorted(depths, key=lambda depth: -depth.mean())[:_MOST_SIEVES]
        self._sieves = [
            np.resize(
                depth.clip(0, 255 // len(depths)).astype(np.uint8),
                len(depth) + _AT_ONCE,
            )
            for depth in depths
        ]

    def _chernoff(self, sign: int) -> float:
        """Bound how far the sum lies above (`sign` 1) or below the observed one."""
        rates = 2.0 ** np.arange(-2, 8, 0.5)
        logs = sum(
            copies * special.logsumexp(sign * rates[:, None] * a.values, 1, a.mass)
            for a, copies in self._parts
        )
        return max(np.min((logs + _DEPTH) / rates) - sign * self._observed, 0)

    def _kept(self, start: int, stop: int) -> Array:
        """Return the frequencies in this range at which the product may matter."""
        depth = np.zeros(stop - start, np.uint8)
        for sieve in self._sieves:
            at = start % (len(sieve) - _AT_ONCE)
            depth += sieve[at : at + len(depth)]
        return start + np.flatnonzero(depth < _DEPTH)

    def _terms(self, kept: Array, count: int) -> Array:
        """Return these frequencies' share of the tail, of its ties and of its error."""
        product = np.where((kept == 0) | (2 * kept == self._lattice), 1, 2 + 0j)
        for spectrum in self._spectra:
            product *= spectrum[kept % len(spectrum)]
        # The weight falls from 1 at the observed sum by `fall`, and then is 0.
        rate, turn = self._decay + 2j * np.pi * kept, self._turn
        end = (
            self._decay * self._above + 2j * np.pi * (kept * self._above % turn)
        ) / turn
        fall = -np.expm1(-end)
        if count == self._lattice // 2:
            product /= float(self._lattice)
            tail = product @ (fall / -np.expm1(-rate / float(self._lattice)))
            return np.array([tail, product.sum(), 0]).real
        t = kept / (count + 1)
        taper = (1 - t) * np.cos(np.pi * t) / np.sinc(t) + t
        variation = 2 - fall + self._decay * fall / rate
        error = product @ ((1 - t) * variation) / (2 * count + 2)
        return np.array([product @ (taper * fall / rate), 0, error]).real

    def _masses(self, count: int, advance: Callable[[float], object]) -> Masses:
        def add(first: int) -> Array:
            last = min(first + 8 * _AT_ONCE, count + 1)
            starts = range(first, last, _AT_ONCE)
            kept = [self._kept(at, min(at + _AT_ONCE, last)) for at in starts]
            return self._terms(np.concatenate(kept), count)

        sums, firsts = np.zeros(3), range(0, count + 1, 8 * _AT_ONCE)
        for part in in_threads(add, firsts):
            sums += part
            advance(1 / len(firsts))
        tail, tied, error = sums
        error += (2 * math.log(count + 1) + 10) * math.exp(-_DEPTH)
        error += 1.01 * sum(copies * pmf.error for pmf, copies in self._parts)
        scale = sum(copies * pmf.scale for pmf, copies in self._parts)
        factor = math.exp(scale - self._tilt * self._observed)
        at_least, above = np.maximum(np.array([tail, tail - tied]) - error, 0) * factor
        return Masses(at_least, above, (tail + error) * factor - at_least)

    def upper_tail(self, seconds: float, advance: Callable[[float], object]) -> Masses:
        """Add up; go further if the pmf is rougher than a normal one, or refuse."""
        count = _frequencies(self._observed, self._lattice)
        starts = np.random.default_rng(0).integers(count + 1, size=200).tolist()
        share = sum(len(self._kept(at, at + 100)) for at in starts) / 20_000
        spent = 0.0
        while True:
            spent += _seconds(count, len(self._spectra), share)
            if spent > 2 * seconds:
                raise too_slow(seconds)
            masses = self._masses(count, advance)
            if masses.is_accurate or count == self._lattice // 2:
                return masses
            further = masses.unknown / max(1.5 * AIM * masses.at_least, 1e-300)
            count = min(int(count * min(further, 1e6)), self._lattice // 2)
