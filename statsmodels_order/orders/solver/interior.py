"""A primal-dual interior-point method for batches of restricted likelihoods.

Both kinds of problem have unknowns ``v``, one a cell, and constraints
``A @ v >= b``. They differ in how a cell answers the force ``A.T @ multipliers``.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from ..._arrays import ratio
from ..._typing import Array
from .newton import DenseNewton

_TOLERANCE = 2e-12
_ACCEPTABLE = 1e-8
_ITERATIONS = 120
#: Paces and dampings. Damping slows a table whose counts are far apart, and too little
#: loses digits. A table that fails is run again with another amount, and more care.
_ATTEMPTS = (
    (0.03, 1e-6),
    (0.1, 1e-10),
    (0.2, 1e-3),
    (0.4, 1e-8),
    (0.6, 1e-6),
    (0.75, 1e-6),
)


@dataclass
class _Batch:
    def select(self, rows: Array) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))


@dataclass
class Probabilities(_Batch):
    """Cell probabilities ``v`` that maximise ``sum(counts * log(v))``.

    At the optimum ``v * price == counts``, and ``price`` is minus the force. An
    empty cell gets mass only at a price of 0.
    """

    counts: Array
    null: Array
    unit: Array
    v: Array
    price: Array

    @property
    def null_give(self) -> Array:
        return self.null / self.unit

    @property
    def barrier_weight(self) -> Array:
        return ((self.counts == 0) * self.null * self.unit).sum(axis=1)

    def errors(self, force: Array) -> tuple[Array, Array, Array]:
        """Return each table's residual, its worst pair and its empty cells' gap."""
        mass, price = self.v / self.null, self.price / self.unit
        empty = self.counts == 0
        product = self.v * self.price
        miss = np.where(empty, 0, product / np.where(empty, 1, self.counts) - 1)
        miss = np.maximum(abs(miss), abs(force + self.price) / (self.price + self.unit))
        gap = np.where(empty, product, 0).sum(axis=1)
        return miss.max(1), (np.minimum(mass, price) * empty).max(1), gap

    def linearize(
        self, force: Array, barrier: Array, damping: float
    ) -> tuple[Array, Array]:
        """Return `shift` and `give`: the step is ``shift + give * change of force``."""
        goal = np.where(self.counts > 0, self.counts, barrier * self.null * self.unit)
        # A proximal term: it bounds the Newton system and leaves the optimum alone.
        self._drag = (self.counts == 0) * damping * self.unit / (self.v + self.null)
        scale = self.price + self._drag * self.v
        return (goal + self.v * force) / scale, self.v / scale

    def room(self, step: Array, force: Array) -> Array:
        """Return the longest multiple of the step that stays inside."""
        return np.minimum(
            _room(self.v, step), _room(self.price, self._price_step(step, force))
        )

    def move(self, step: Array, force: Array, length: Array) -> None:
        self.price = self.price + length * self._price_step(step, force)
        self.v = self.v + length * step

    def _price_step(self, step: Array, force: Array) -> Array:
        return self._drag * step - force - self.price


@dataclass
class LogRatios(_Batch):
    """Logarithms ``v`` of fit over null, in a Poisson likelihood.

    At the optimum the fitted counts are the observed ones plus the force. Cells
    whose `null` is 0 take no part.
    """

    counts: Array
    null: Array
    v: Array

    @property
    def null_give(self) -> Array:
        return (self.null > 0) / np.where(self.null > 0, self.null, 1)

    @property
    def barrier_weight(self) -> float:
        return 0.0

    def errors(self, force: Array) -> tuple[Array, Array, Array]:
        fit = self.null * np.exp(self.v)
        miss = abs(self.counts + force - fit) / (fit + self.null + 1e-3)
        nothing = np.zeros(len(fit))
        return miss.max(axis=1), nothing, nothing

    def linearize(
        self, force: Array, barrier: Array, damping: float
    ) -> tuple[Array, Array]:
        # An empty cell's fit may tend to 0. A count that fades with the barrier keeps
        # its logarithm from running away, and the damping bounds the Newton system.
        fit, empty = self.null * np.exp(self.v), (self.counts == 0) * self.null
        give = ratio(1.0 * (self.null > 0), fit + 1e-6 * damping * empty)
        return (self.counts + 100 * barrier * empty + force - fit) * give, give

    def room(self, step: Array, force: Array) -> Array:
        return 2 / np.maximum(abs(step).max(axis=1), 1e-300)

    def move(self, step: Array, force: Array, length: Array) -> None:
        self.v = self.v + length * step


@dataclass
class _Constraints(_Batch):
    """Multipliers and slacks, with their scale and their weight in the barrier."""

    multiplier: Array
    slack: Array
    scale: Array
    weight: Array
    signed: Array
    absent: Array


def _room(value: Array, step: Array) -> Array:
    return 1 / np.maximum((-step / value).max(axis=1), 1e-300)


def in_blocks(fit: Callable[[Array], Array], tables: Array, rows: int) -> Array:
    """Fit a batch in pieces whose Newton systems, of so many rows, stay small."""
    size = max(1, 400_000 // (rows * tables[0].size))
    return np.concatenate(
        [fit(tables[start : start + size]) for start in range(0, len(tables), size)]
    )


def solve(
    cells: Probabilities | LogRatios,
    newton: DenseNewton,
    bound: Array,
    start: Array,
    signed: Array,
    absent: Array | bool = False,
) -> tuple[Array, Array]:
    """Maximise the likelihoods, and check the optimality conditions of each.

    Parameters
    ----------
    cells
        The batch, with counts scaled to add up to 1.
    newton, bound
        The constraints ``newton.matrix @ v >= bound``.
    start
        Each table's first multipliers for the equalities; 0 elsewhere.
    signed, absent
        Which rows are inequalities, and which rows a table does without.

    Returns
    -------
    v : ndarray
        The optimum.
    binding : ndarray
        The constraints whose multiplier is not 0.
    """
    absent = np.broadcast_to(absent, start.shape)
    signed = signed & ~absent
    scale = np.sqrt(np.where(absent, 1, cells.null_give @ (newton.matrix**2).T))
    slack = signed * np.minimum(0.1 * scale, 1)
    best = np.empty_like(cells.v), np.zeros(start.shape, bool)
    failed = np.arange(len(start))
    for pace, damping in _ATTEMPTS:
        state = _Constraints(
            start + slack / scale**2,
            slack,
            scale,
            (10 * slack / scale) ** 2,
            signed,
            absent,
        )
        with np.errstate(all="ignore"):
            v, binding, error = _iterate(
                cells.select(failed), state.select(failed), newton, bound, damping, pace
            )
        best[0][failed], best[1][failed] = v, binding
        failed = failed[~(error <= _ACCEPTABLE)]
        if not len(failed):
            return best
    raise RuntimeError(
        "The restricted estimate failed its optimality check. Merge very rare "
        "categories or very small groups."
    )


def _iterate(
    cells: Probabilities | LogRatios,
    state: _Constraints,
    newton: DenseNewton,
    bound: Array,
    damping: float,
    pace: float,
) -> tuple[Array, Array, Array]:
    matrix, (count, size) = newton.matrix, state.slack.shape
    best, binding = cells.v.copy(), np.zeros((count, size), bool)
    best_error = np.full(count, np.inf)
    rows: Array = np.arange(count)
    length: Array = np.zeros((count, 1))
    barrier: Array = np.ones((count, 1))
    for iteration in range(int(_ITERATIONS / (1 - pace) ** 2)):
        force = state.multiplier @ matrix
        excess = (cells.v @ matrix.T - bound) * ~state.absent
        pull, slack = state.multiplier * state.scale, state.slack / state.scale
        residual, pairs, gap = cells.errors(force)
        residual = np.maximum(residual, abs(excess / state.scale - slack).max(axis=1))
        pairs = np.maximum(pairs, (np.minimum(pull, slack) * state.signed).max(axis=1))
        error = np.maximum(residual, pairs)
        better = error < best_error[rows]
        best[rows[better]], best_error[rows[better]] = cells.v[better], error[better]
        binding[rows[better]] = ((pull > 1e-7) | ~state.signed)[better]
        # The demand eases with time: rounding keeps a few tables from meeting it.
        demand = min(_TOLERANCE * 1.3 ** max(iteration - 45, 0), _ACCEPTABLE)
        going = np.flatnonzero((best_error[rows] > demand) & np.isfinite(error))
        if not len(going):
            break
        if len(going) < len(rows):
            cells, state = cells.select(going), state.select(going)
            rows, length, barrier, force, excess, gap, residual = (
                part[going]
                for part in (rows, length, barrier, force, excess, gap, residual)
            )

        gap = gap + (state.multiplier * state.slack).sum(axis=1)
        weight = state.weight.sum(axis=1) + cells.barrier_weight + 1e-300
        mean = (gap / weight)[:, None]
        # Do not outrun the residuals, or the path ends on the wrong face; and never
        # go back up, or it runs away.
        barrier = np.maximum(
            mean * np.clip((1 - length) ** 2, pace, 0.7),
            np.minimum(mean, 1e-3 * residual[:, None] ** 2),
        ).clip(1e-27, barrier)
        shift, give = cells.linearize(force, barrier, damping)
        goal = barrier * state.weight
        inverse = state.signed / np.where(state.signed, state.multiplier, 1)
        target = (goal * inverse - excess - shift @ matrix.T) * ~state.absent
        change = newton(give, state.slack * inverse, state.absent, target)
        push = change @ matrix
        step = shift + give * push
        slack_step = (goal - state.slack * change) * inverse - state.slack

        room = np.minimum.reduce(
            [
                cells.room(step, force + push),
                _room(state.slack + ~state.signed, slack_step),
                _room(np.where(state.signed, state.multiplier, np.inf), change),
            ]
        )
        length = np.minimum(1, (1 - pace / 3) * room)[:, None]
        cells.move(step, force + push, length)
        state.multiplier = state.multiplier + length * change
        state.slack = state.slack + length * slack_step
    return best, binding, best_error
