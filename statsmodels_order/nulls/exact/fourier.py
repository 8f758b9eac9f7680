"""The pmf of one stratum's sum of whole scores, from its characteristic function.

With observations placed independently (see `tilting`), the joint characteristic
function of the sum and the row totals is a product over the columns. Averaging it
over a grid of angles picks out the observed totals, and an inverse FFT gives the
distribution.

Three errors arise, and each has a certain bound. The grids fold in totals and sums
from far away, which Chernoff's bound limits. Angles are skipped where
``|z| <= exp((|z|**2 - 1) / 2)`` shows the product to be negligible. The rest is
rounding.
"""

import math
from itertools import combinations

import numpy as np
from scipy import fft, special

from ..._running import in_threads
from ..._typing import Array
from ...tuning import costs
from .limits import too_large, too_slow
from .sums import MAX_GRID, SparsePmf
from .tilting import Tilted

#: Beyond so many observations, rounding in the powers would show in the p-value.
MAX_NOBS = 1e6
_MAX_BOX, _AT_ONCE = 8e6, 100_000


def _turn(steps: Array, period: int) -> Array:
    """Return the points so many steps round a circle; whole turns cost no digits."""
    return np.exp(steps % period * (2j * np.pi / period))


class _Grid:
    """The angles at which a tilted stratum's characteristic function is needed."""

    def __init__(
        self, tilted: Tilted, down: Array, across: Array, error: float
    ) -> None:
        self.tilted, self._down, self._across = tilted, down, across
        dimensions = len(down) - 1
        volume = np.linalg.slogdet(2 * np.pi * tilted.cov + np.eye(dimensions))[1] / 2
        self._depth = volume - math.log(error / (4 + 2 * dimensions))
        self.low, high = tilted.window(tilted.residuals, self._depth)
        self.length = int(min(high - self.low + 3, 1e18))
        self._periods, self._offsets = [], []
        self._skipped = self._depth + math.log(self.length) / 2
        for row, size in enumerate(tilted.sizes[:-1]):
            low, high = tilted.window(np.eye(len(down))[:, row, None], self._depth)
            period = int(max(size - low, high - size)) + 1
            # Far from its best angle, the row's link to the last alone is enough.
            drop = self._skipped / max(tilted.shared[row, -1], 1e-9)
            half = int(np.arccos(1 - drop) * period / 2 / np.pi) if drop < 1 else period
            self._periods.append(period)
            offsets = np.arange(-half, half + 1) if drop < 1 else np.arange(period)
            self._offsets.append(offsets)
        self._box = math.prod(float(len(offsets)) for offsets in self._offsets)
        self._pairs = list(combinations(range(len(down)), 2))
        self._total = sum(tilted.shared[pair] for pair in self._pairs)
        bits = range(int(tilted.columns.max()).bit_length())
        self._bits = [
            np.flatnonzero(tilted.columns >> bit & 1) for bit in reversed(bits)
        ]
        self._fits = self.length <= MAX_GRID and self._box <= _MAX_BOX
        if self._fits:
            self.length = fft.next_fast_len(self.length, real=True)

    def _links(self) -> list[tuple[Array, Array]]:
        """For each pair of rows: the columns' weights, and their places on the grid."""
        chances, down = self.tilted.chances, self._down
        return [
            (
                chances[i] * chances[k] * self.tilted.columns,
                (down[i] - down[k]) * self._across % self.length,
            )
            for i, k in self._pairs
        ]

    def seconds(self, most: float) -> float:
        """Count the work, from samples of the angles unless it is plainly too much."""
        if not self._fits:
            return np.inf
        tilted, width = self.tilted, len(self._across)
        work = self.length * costs.FOURIER_PLACE(1, len(self._pairs))
        if work > most:
            return work
        count = int(np.clip(30_000 / (width * len(self._pairs)), 10, 1000))
        even = np.arange(1, count + 1)[:, None] * np.sqrt([2, 3, 5, 7, 11, 13]) % 1
        angles = (even[:, :1] * self.length / 2).astype(np.int64)
        sizes = sum(abs(_turn(angles * at, self.length) @ w) for w, at in self._links())
        share = np.mean(self._total - sizes < self._skipped)
        kept = min(self.length * share / 2 + 25, self.length / 2 + 1)

        draws = np.random.default_rng(0).random((len(self._offsets), 300))
        turns = [
            _turn(offsets[(places * len(offsets)).astype(int)], period)
            for offsets, period, places in zip(
                self._offsets, self._periods, draws, strict=True
            )
        ] + [np.ones(300)]
        sizes = sum(
            tilted.shared[i, k] * (turns[i] / turns[k]).real for i, k in self._pairs
        )
        share = np.mean(self._total - sizes < self._skipped) + 1 / 300
        products = len(self._bits) + sum(map(len, self._bits))
        batched = len(turns) * min(self._box / _AT_ONCE, 1)
        each = costs.FOURIER_POINT(products, width, len(turns) * width, batched)
        per_angle = self._box * (costs.FOURIER_BOX * len(turns) + share * each)
        return work + kept * (per_angle + costs.FOURIER_ANGLE * tilted.chances.size)

    def _needed(self) -> Array:
        """Return the sum's angles at which the product may matter."""
        sizes = np.zeros(self.length // 2 + 1)
        for weights, places in self._links():
            sizes += abs(fft.rfft(np.bincount(places, weights, self.length)))
        return np.flatnonzero(self._total - sizes < self._skipped)

    def _at(self, angles: Array) -> Array:
        """Average over the totals' angles, on grids centred at the product's peak."""
        tilted, count = self.tilted, len(angles)
        products = np.outer(self._down, self._across) % self.length
        cells = tilted.chances * _turn(angles[:, None, None] * products, self.length)
        links = (cells * tilted.columns) @ cells.conj().transpose(0, 2, 1)
        centres = np.exp(-1j * np.angle(links[:, :, -1]))
        cells *= centres[:, :, None]
        links *= centres[:, :, None] * centres.conj()[:, None]

        turns = list(map(_turn, self._offsets, self._periods))
        sizes = np.zeros(count)
        for k, turn in enumerate(turns):
            own = (links[:, k, -1, None] * turn).real
            sizes = sizes[..., None] + own.reshape(count, *[1] * k, -1)
            for i in range(k):
                both = links[:, i, k, None, None] * np.outer(turns[i], turn.conj())
                shape = count, *[1] * i, -1, *[1] * (k - i - 1), len(turn)
                sizes += both.real.reshape(shape)
        points = np.nonzero((sizes > self._total - self._skipped).any(axis=0))

        factors = cells.transpose(2, 0, 1).reshape(-1, len(self._down))
        sums, step = np.zeros(count, complex), max(_AT_ONCE // len(factors), 64)
        picks = [
            _turn(-offsets * size, period)
            for offsets, size, period in zip(
                self._offsets, tilted.sizes, self._periods, strict=False
            )
        ]
        for start in range(0, len(points[0]), step):
            some = [axis[start : start + step] for axis in points]
            grid = [turn[at] for turn, at in zip(turns, some, strict=True)]
            bases = factors @ np.array([*grid, np.ones(len(some[0]))])
            powers = self._product_of_powers(bases.reshape(len(self._across), -1))
            pick = math.prod(pick[at] for pick, at in zip(picks, some, strict=True))
            sums += powers.reshape(count, -1) @ pick
        sums *= np.exp(-1j * np.angle(centres) @ tilted.sizes)
        return sums / math.prod(self._periods)

    def _product_of_powers(self, bases: Array) -> Array:
        """Raise each row to its column's total, with squarings that all share."""
        product = np.ones(bases.shape[1], complex)
        for columns in self._bits:
            product *= product
            if len(columns) > 20:
                product *= bases[columns].prod(axis=0)
                continue
            for column in columns:
                product *= bases[column]
        return product

    def masses(self) -> tuple[Array, float]:
        """Return the joint chance of the totals and each sum, modulo the length.

        Also returns a bound on the sum of their errors.
        """
        angles = self._needed()
        size = max(int(4 * _AT_ONCE / (self._box + 64) / len(self._across)), 1)
        batches = [angles[at : at + size] for at in range(0, len(angles), size)]
        spectrum = np.zeros(self.length // 2 + 1, complex)
        spectrum[angles] = np.concatenate(list(in_threads(self._at, batches))).conj()
        rounding = 6e-16 * (self.tilted.sizes.sum() + 100) * np.linalg.norm(spectrum)
        folded = (4 + 2 * len(self._down)) * math.exp(-self._depth)
        return np.maximum(fft.irfft(spectrum, self.length), 0), folded + rounding


class ByFourier:
    """A stratum with whole scores, whose product is worth `unit` in the statistic."""

    def __init__(
        self, counts: Array, down: Array, across: Array, unit: float, error: float
    ) -> None:
        if len(down) > len(across):
            counts, down, across = counts.T, across, down
        rows = np.argsort(counts.sum(axis=1), kind="stable")
        counts, scores = counts[rows].astype(np.int64), [down[rows], across]
        scores = [(x - x.min()).astype(np.int64) for x in scores]
        steps = [max(int(np.gcd.reduce(x)), 1) for x in scores]
        self._scores = [x // step for x, step in zip(scores, steps, strict=True)]
        self._step, self._error = unit * math.prod(steps), error
        sizes, columns = counts.sum(axis=1), counts.sum(axis=0)
        products = np.outer(
            *(
                x - x @ m / m.sum()
                for x, m in zip(self._scores, (sizes, columns), strict=True)
            )
        )
        self._tilted = Tilted(sizes, columns, products, 0.0, np.log(sizes))
        self._centred = float(
            (products * (counts - np.outer(sizes, columns) / sizes.sum())).sum()
        )
        self._sum = int(self._scores[0].astype(object) @ (counts @ self._scores[1]))

    def _grid(self) -> _Grid:
        return _Grid(self._tilted, self._scores[0], self._scores[1], self._error)

    def seconds(self, most: float) -> float:
        """Return the rough seconds that `pmf` takes, or any number above `most`."""
        return costs.FOURIER + self._grid().seconds(most)

    def moments(self, tilt: float) -> tuple[float, float]:
        """Return about the mean and variance that the sum has under a tilt."""
        # Fixing the row totals acts like a tilt that is stronger by this factor.
        stronger = 1 / (1 - 1 / self._tilted.sizes.sum())
        self._tilted = self._tilted.retilted(tilt * self._step * stronger)
        mean, variance = self._tilted.moments(self._tilted.residuals)
        return mean * self._step, variance * stronger * self._step**2

    def pmf(self, tilt: float, seconds: float) -> SparsePmf:
        self._tilted = tilted = self._tilted.retilted(tilt * self._step)
        grid = self._grid()
        if (work := grid.seconds(seconds)) > seconds:
            raise too_large() if work == np.inf else too_slow(seconds)
        mass, error = grid.masses()
        first, total = math.floor(grid.low - self._centred) - 1, mass.sum()
        mass = np.roll(mass / total, -((self._sum + first) % len(mass)))
        values = (self._centred + (first + np.arange(len(mass)))) * self._step
        arrangements = (
            special.gammaln(tilted.sizes.sum() + 1)
            - special.gammaln(tilted.sizes + 1).sum()
        )
        scale = math.log(total) + tilted.log_constant - arrangements
        return SparsePmf(values, mass, 0, scale, error / total).trimmed(
            self._error / 100
        )
