"""Tell on which side of a window many projections' squared lengths lie.

A point of the cone bounds the length from below, and a point of its polar from above.
A few steps of the alternating direction method give both, for all points at once.
"""

import numpy as np
from scipy.optimize import nnls

from .._lazy import cached_property
from .._typing import Array

#: The further steps before each look at the bounds.
_STEPS = 1, 3, *[5] * 11
_STEPS_TO_GUESS = 20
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

    @cached_property
    def leaves(self) -> float:
        """The share of points that it leaves, where that is at its worst."""
        generators = self._generators
        noise = np.random.default_rng(0).standard_normal((40, len(generators)))
        images = [generators @ nnls(generators, x, maxiter=10**5)[0] for x in noise[:5]]
        typical = float(np.median(np.square(images).sum(axis=1)))
        return float(np.isnan(self(noise, typical, typical)).mean())

    @classmethod
    def of(cls, generators: Array, condition: float) -> "Screen | None":
        """Return the screen, unless the generators' condition number is above this."""
        spectrum = np.linalg.svd(generators, compute_uv=False)
        if (
            len(generators) < generators.shape[1]
            or spectrum[0] > condition * spectrum[-1]
        ):
            return None
        return cls(generators, spectrum)

    def _start(self, points: Array) -> tuple[Array, Array]:
        """Return the columns' constant part of each step, and the first, from 0."""
        pull = (self._generators @ self._solve).T @ points
        return pull, pull.copy()

    def _advance(self, state: Array, pull: Array, steps: int) -> None:
        keep = self._penalty * self._solve.T
        for _ in range(steps):
            change = keep @ abs(state)
            change += pull
            change -= _RELAXATION * state.clip(0)
            state += change

    def likely_faces(self, points: Array) -> Array:
        """Guess which generators each row's projection uses."""
        pull, state = self._start(np.ascontiguousarray(points.T))
        self._advance(state, pull, _STEPS_TO_GUESS)
        return state.T > 0

    def __call__(self, points: Array, low: float, high: float) -> Array:
        """Return a bound on the same side of the window, or NaN if none was found."""
        values = np.full(len(points), np.nan)
        rows: Array = np.arange(len(points))
        points = np.ascontiguousarray(points.T)
        pull, state = self._start(points)
        for steps in _STEPS:
            self._advance(state, pull, steps)
            inside = self._generators @ state.clip(0)
            along = np.maximum(np.einsum("in,in->n", inside, points), 0)
            lower = along**2 / (np.einsum("in,in->n", inside, inside) + 1e-300)
            beyond = points - self._penalty * self._inverse.T @ state.clip(max=0)
            upper = np.einsum("in,in->n", beyond, beyond)
            above = lower > high + _SAFETY * (1 + high)
            settled = above | (upper < low - _SAFETY * (1 + low))
            values[rows] = np.where(above, lower, np.where(settled, upper, np.nan))
            if not len(left := np.flatnonzero(~settled)):
                break
            rows, points, pull, state = (
                part.take(left, axis=-1) for part in (rows, points, pull, state)
            )
        return values
