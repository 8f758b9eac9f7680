"""Distributions on the whole points of a few dimensions, and their convolution."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._typing import Array
from .accuracy import heaviest
from .limits import too_large
from .sums import merged

MAX_POINTS, MAX_BOX = 3e6, 2.5e7
_SORTED_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class LatticePmf:
    """A pmf on whole points: `keys` are flat places in a box with corner `low`."""

    low: Array
    shape: Array
    keys: Array
    mass: Array
    left_out: float

    @classmethod
    def of(cls, points: Array, mass: Array, left_out: float) -> "LatticePmf":
        low, shape = points.min(axis=0), np.ptp(points, axis=0) + 1
        return cls(low, shape, (points - low) @ _strides(shape), mass, left_out)

    def digits(self, some: slice = slice(None)) -> Iterator[Array]:
        keys = self.keys[some]
        for size in self.shape.tolist():
            higher = keys // size
            yield keys - higher * size
            keys = higher

    def _extent(self) -> tuple[Array, Array]:
        least, most = np.array([(x.min(), x.max()) for x in self.digits()]).T
        return least, most - least

    def _keys_in(self, least: Array, shape: Array) -> Array:
        strides = _strides(shape)
        keys = np.full(len(self.keys), -least @ strides)
        for digit, stride in zip(self.digits(), strides, strict=True):
            keys += digit * stride
        return keys

    def plus(self, other: "LatticePmf", allowance: float) -> "LatticePmf":
        """Convolve, and leave out the lightest points, up to `allowance`."""
        few, many = sorted([self, other], key=lambda pmf: len(pmf.keys))
        (least, span), (origin, extent) = few._extent(), many._extent()
        shape = span + extent + 1
        shifts, base = few._keys_in(least, shape), many._keys_in(origin, shape)
        box = int(shape.prod())
        in_box = box <= min(MAX_BOX, 20 * len(shifts) * len(base))
        sums, keys, mass = np.zeros(box * in_box), base[:0], np.zeros(0)
        step = max((50_000 if in_box else _SORTED_AT_ONCE) // len(base), 1)
        for start in range(0, len(shifts), step):
            places = (shifts[start : start + step, None] + base).ravel()
            products = (few.mass[start : start + step, None] * many.mass).ravel()
            if in_box:
                np.add.at(sums, places, products)
                continue
            keys, mass = merged(np.append(keys, places), np.append(mass, products))
            if len(keys) > 2 * MAX_POINTS:
                raise too_large()
        if in_box:
            keys = np.flatnonzero(sums)
            mass = sums[keys]
            del sums
        kept, lost = heaviest(mass, allowance)
        low, lost = few.low + least + many.low + origin, lost + few.left_out
        return LatticePmf(low, shape, keys[kept], mass[kept], lost + many.left_out)


def _strides(shape: Array) -> Array:
    if np.log2(shape).sum() > 62:
        raise too_large()
    return np.cumprod(shape) // shape
