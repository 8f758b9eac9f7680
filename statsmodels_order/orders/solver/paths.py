"""Interior-point paths on which every point bounds the deviance from both sides.

A point that obeys the order bounds it from above, and its multipliers bound it from
below. The bounds hold however poor the steps are, and one or two steps mostly tell
on which side of the observed value a table lies.

The strata of a table are laid end to end, in one column for each table.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..._typing import Array
from ...tuning import costs
from .banded import NormalEquations, Segments

#: Arrays whose last axis counts the tables.
State = tuple[Array, ...]


class Path(ABC):
    """Bounds on the deviances of tables that share their margins."""

    #: For one table: the time of a step, and the numbers that it works on.
    seconds_per_step: float
    numbers: int
    #: How far rounding can move a bound, for each observation.
    rounding = 5e-14

    @abstractmethod
    def start(self, tables: Array) -> State:
        """Return the first point for each table."""

    @abstractmethod
    def step(self, state: State) -> State:
        """Move towards the optimum."""

    @abstractmethod
    def bounds(self, state: State) -> tuple[Array, Array]:
        """Return a lower and an upper bound on each table's deviance."""


class _BandedPath(Path):
    """A path of Mehrotra's (1992) predictor-corrector steps."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self.equations = NormalEquations(matrix)
        size, width = self.equations.size, self.equations.width
        self.seconds_per_step = size * costs.PATH_STEP(1, width)
        self.numbers = size * (width + 4)


@dataclass(frozen=True)
class MeansStratum:
    """A stratum under an order of means, with the same constraints as unknowns.

    `matrix` takes a change in the groups' means to the change in the fitted counts
    and, below those, in the constraints' slacks. `primal` is a positive value of
    both, and `dual` a positive vector with ``dual @ matrix == 0``.
    """

    cells: Array
    matrix: sparse.coo_array
    primal: Array
    dual: Array
    largest_group: float


class MeansPath(_BandedPath):
    """Maximise ``counts @ log(primal)``; at the optimum ``primal * dual == counts``."""

    def __init__(self, strata: Sequence[MeansStratum]) -> None:
        self._matrix = sparse.block_diag([s.matrix for s in strata], "csr")
        self._transposed = self._matrix.T.tocsr()
        super().__init__(self._matrix)
        self._strata = Segments([len(s.primal) for s in strata])
        self._cells = np.concatenate([s.cells for s in strata])
        self._is_cell = np.concatenate(
            [np.arange(len(s.primal)) < len(s.cells) for s in strata]
        )
        self._primal = np.concatenate([s.primal for s in strata])[:, None]
        self._dual = np.concatenate([s.dual for s in strata])[:, None]
        steepest = max(abs(s.matrix.data).max() / s.largest_group for s in strata)
        self.rounding += 2e-15 * steepest

    def start(self, tables: Array) -> State:
        counts = np.zeros((len(self._primal), len(tables)))
        counts[self._is_cell] = tables.reshape(len(tables), -1).T[self._cells]
        free = 1.0 * (counts == 0)
        share = 1 / self._strata.reduce(np.add, free)
        ones = np.ones(len(tables))
        return counts, free, share, self._primal * ones, self._dual * ones

    def step(self, state: State) -> State:
        counts, free, share, primal, dual = state
        strata, inverse = self._strata, 1 / primal
        weights = dual * inverse
        solve = self.equations.factor(weights)

        def direction(goal: Array) -> tuple[Array, Array]:
            """Return the relative changes that lead to ``primal * dual == goal``."""
            pull = goal * inverse
            rise = self._matrix @ solve(self._transposed @ pull)
            rise *= inverse
            pull /= dual
            pull -= rise
            pull -= 1
            return rise, pull

        products = primal * dual
        rise, lift = direction(counts)
        affine = np.minimum(_length(strata, rise), _length(strata, lift))
        mean = strata.reduce(np.add, products * free) * share
        goal = np.maximum(counts, strata.spread(mean * _centring(affine)))
        rise *= lift
        rise *= products
        rise *= strata.spread(affine)
        goal -= rise
        rise, lift = direction(goal)
        for change, value in (rise, primal), (lift, dual):
            change *= strata.spread(_length(strata, change))
            change += 1
            change *= value
        return counts, free, share, rise, lift

    def bounds(self, state: State) -> tuple[Array, Array]:
        counts, primal, dual = (state[part][self._is_cell] for part in (0, 3, 4))
        # No mean moves by more than 1, so this covers what the dual misses.
        missed = abs(self._transposed @ state[4]).sum(axis=0)
        low = _dot(counts, np.log(dual) + 1) - _dot(*state[3:]) - missed
        return 2 * low, 2 * _dot(counts, np.log(np.maximum(counts, 1) / primal))


@dataclass(frozen=True)
class OddsStratum:
    """A stratum with ``matrix @ logs >= 0``, for the logarithms of fit over null.

    `logs` is a point strictly inside, and `multipliers` are the first to try.
    """

    cells: Array
    matrix: sparse.coo_array
    null: Array
    logs: Array
    multipliers: Array


class OddsPath(_BandedPath):
    """Maximise a Poisson likelihood, on the cells that `with_mass` marks in a batch.

    The constraints on the other cells are left out.
    """

    def __init__(
        self, strata: Sequence[OddsStratum], with_mass: Callable[[Array], Array]
    ) -> None:
        self._with_mass = with_mass
        self._matrix = sparse.block_diag([s.matrix for s in strata], "csr")
        self._transposed = self._matrix.T.tocsr()
        self._subtracted = 1.0 * (self._matrix < 0)
        own = sparse.eye_array(self._matrix.shape[0])
        super().__init__(sparse.vstack([self._transposed, own], "csr"))
        self._by_cell = Segments([len(s.cells) for s in strata])
        self._by_row = Segments([len(s.multipliers) for s in strata])
        self._cells = np.concatenate([s.cells for s in strata])
        self._null = np.concatenate([s.null for s in strata])[:, None]
        self._logs = np.concatenate([s.logs for s in strata])[:, None]
        self._multipliers = np.concatenate([s.multipliers for s in strata])[:, None]

    def start(self, tables: Array) -> State:
        counts, used = (
            1.0 * part.reshape(len(tables), -1).T[self._cells]
            for part in (tables, self._with_mass(tables))
        )
        present = 1.0 * (self._subtracted @ used == 2)
        fit = self._null * np.exp(self._logs) * np.ones(len(tables))
        slack = self._matrix @ self._logs * np.ones(len(tables))
        return (
            counts,
            used,
            present,
            fit,
            slack,
            self._multipliers * np.ones(len(tables)),
        )

    def step(self, state: State) -> State:
        counts, used, present, fit, slack, multipliers = state
        rows, give = self._by_row, used / fit
        own = np.where(present, slack / multipliers, 1e100)
        solve = self.equations.factor(np.vstack([give, own]))
        shift = (counts + self._transposed @ (multipliers * present)) * give - used
        target = -slack - self._matrix @ shift

        def direction(goal: Array | float) -> tuple[Array, Array, Array]:
            """Return the change in the logs, and the relative ones in the rest."""
            change = solve(target + goal / multipliers) * present
            move = shift + give * (self._transposed @ change)
            return move, self._matrix @ move * present / slack, change / multipliers

        products = slack * multipliers * present
        _, rise, lift = direction(0.0)
        affine = np.minimum(_length(rows, rise), _length(rows, lift))
        mean = rows.reduce(np.add, products) / rows.reduce(np.add, present).clip(1)
        goal = rows.spread(mean * _centring(affine))
        move, rise, lift = direction(
            goal - products * rise * lift * rows.spread(affine)
        )
        longest = 2 / self._by_cell.reduce(np.maximum, abs(move)).clip(2)
        length = np.minimum(_length(rows, rise), longest)
        return (
            *state[:3],
            fit * np.exp(move * self._by_cell.spread(length)),
            slack * (1 + rise * rows.spread(length)),
            multipliers * (1 + lift * rows.spread(_length(rows, lift))),
        )

    def bounds(self, state: State) -> tuple[Array, Array]:
        """Bound from below by a table with the same margins and more association."""
        counts, used, present, fit, _, multipliers = state
        cells, ones = self._by_cell, np.maximum(counts, 1)
        saturated = counts * np.log(ones / self._null)
        other = counts + self._transposed @ (multipliers * present)
        gains = saturated - other * np.log(np.maximum(other, 1e-300) / self._null)
        valid = cells.reduce(np.minimum, other) >= 0
        low = (cells.reduce(np.add, gains) * valid).sum(axis=0)
        return 2 * low, 2 * (_dot(counts, np.log(ones / fit) - 1) + _dot(fit, used))


def _length(strata: Segments, relative: Array) -> Array:
    """Return the share of a step, up to 1, that keeps every value positive."""
    return 0.99 / np.maximum(-strata.reduce(np.minimum, relative), 0.99)


def _centring(affine: Array) -> Array:
    """Aim lower, the further a step straight to the optimum would get."""
    return np.maximum((1 - affine) ** 2, 0.01)


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("it,it->t", first, second)
