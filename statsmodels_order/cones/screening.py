"""Tell on which side of a window many projections' squared lengths lie.

A point of the cone bounds the length from below, and a point of its polar from above.
A few steps of the alternating direction method give both, for all points at once.
"""

import numpy as np
from scipy.optimize import nnls

from .._typing import Array

_ROUNDS, _STEPS = 12, 5
_RELAXATION = 1.6
#: A bound must clear the window by this share, which is far above its rounding.
_SAFETY = 1e-6


class Screen:
    """Bounds for the cone whose independent generators are these unit columns."""

    def __init__(self, generators: Array, spectrum: Array) -> None:
        self._generators, self._inverse = generators, np.linalg.inv(generators)
        self._penalty = float(np.exp(2 * np.log(spectrum).mean()))
        gram = generators.T @ generators + self._penalty * np.eye(len(spectrum))
        self._solve = _RELAXATION * np.linalg.inv(gram)
        noise = np.random.default_rng(0).standard_normal((40, len(spectrum)))
        typical = float(
            np.median(
                [
                    np.square(generators @ nnls(generators, x, maxiter=10**5)[0]).sum()
                    for x in noise[:5]
                ]
            )
        )
        #: The share of points that it leaves, where that is at its worst.
        self.leaves = float(np.isnan(self(noise, typical, typical)).mean())

    @classmethod
    def of(cls, generators: Array) -> "Screen | None":
        """Return the screen, unless the generators are too nearly dependent for it."""
        spectrum = np.linalg.svd(generators, compute_uv=False)
        if len(generators) < generators.shape[1] or spectrum[-1] < 1e-5 * spectrum[0]:
            return None
        screen = cls(generators, spectrum)
        return screen if screen.leaves < 0.5 else None

    def __call__(self, points: Array, low: float, high: float) -> Array:
        """Return a bound on the same side of the window, or NaN if none was found."""
        values, rows = np.full(len(points), np.nan), np.arange(len(points))
        pull = points @ (self._generators @ self._solve)
        keep = self._penalty * self._solve
        state = np.zeros_like(points)
        for _ in range(_ROUNDS):
            for _ in range(_STEPS):
                state += abs(state) @ keep + pull - _RELAXATION * np.maximum(state, 0)
            inside = np.maximum(state, 0) @ self._generators.T
            along = np.maximum(np.einsum("ni,ni->n", inside, points), 0)
            lower = along**2 / (np.einsum("ni,ni->n", inside, inside) + 1e-300)
            beyond = points - self._penalty * np.minimum(state, 0) @ self._inverse
            upper = np.einsum("ni,ni->n", beyond, beyond)
            above = lower > high + _SAFETY * (1 + high)
            settled = above | (upper < low - _SAFETY * (1 + low))
            values[rows[settled]] = np.where(above, lower, upper)[settled]
            rows, points, pull, state = (
                part[~settled] for part in (rows, points, pull, state)
            )
            if not len(rows):
                break
        return values
