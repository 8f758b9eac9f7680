"""What every order offers, and the laws that follow from its constraints."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from .._typing import Array
from ..cones.chibar import chibar2
from ..cones.weights import Weights


@dataclass(frozen=True)
class Law:
    """A chi-bar-square law: weight j belongs to ``free + j`` degrees of freedom."""

    weights: Weights
    free: int = 0

    @property
    def df(self) -> Array:
        return self.free + np.arange(len(self.weights.values))

    @property
    def distribution(self) -> chibar2:
        law = chibar2(self.weights.values, self.df)
        law.error = self.weights.error
        return law

    def pvalue(self, statistic: float) -> float:
        return float(self.distribution.pvalue(statistic))

    def pvalue_error(self, statistic: float) -> float:
        """Return the p-value's standard error, which is 0 for exact weights."""
        if not self.weights.draws or statistic <= 0:
            return 0.0
        tails = special.chdtrc(np.maximum(self.df, 1), statistic) * (self.df > 0)
        variance = self.weights.values @ (tails - self.weights.values @ tails) ** 2
        return float(np.sqrt(variance / self.weights.draws))

    def widest(self) -> "Law":
        """Return the bound over all cones of this rank."""
        rank = self.weights.rank
        values = np.zeros(rank + 1)
        values[-2:] = 0.5 if rank else 1
        return Law(Weights(values), self.free)


class Order(ABC):
    """A null hypothesis, and an order that contains it.

    Methods that take `tables` work on a batch, whose first axis counts the
    tables; their margins may differ. A distribution lies along the last axis.
    """

    #: Whether the restriction is so weak that sparse data nearly always meet it.
    is_wide = False

    @abstractmethod
    def null(self, tables: Array) -> Array:
        """Return the probabilities fitted under the null."""

    @abstractmethod
    def fit(self, tables: Array) -> Array:
        """Return the probabilities fitted under the order."""

    @abstractmethod
    def contrasts(self, table: Array, masses: Array) -> Array:
        """Return the quantities that the order keeps from being negative.

        `table` says which cells take part. `masses` is a batch like it, whose
        distributions need not add up to 1. It may be complex, for `jacobian`.
        """

    @abstractmethod
    def law(self, table: Array) -> Law:
        """Return the large-sample null law of the likelihood ratio."""

    @abstractmethod
    def cells(self, table: Array) -> Array:
        """Mark the cells that take part in the test."""

    @abstractmethod
    def omnibus_df(self, table: Array) -> int:
        """Return the degrees of freedom of the null against no restriction."""

    def against_law(self, table: Array, law: Law) -> Law:
        """Return the law of the test against the order, given `law`."""
        return Law(law.weights.polar())

    def least_favorable(self, table: Array, law: Law) -> Law:
        """Return a bound on `law` over the whole null."""
        return law

    def support(self, tables: Array) -> Array:
        """Return rows that are equal where tables' laws have the same form."""
        return np.zeros((len(tables), 1), bool)

    def solver_cost(self, table: Array) -> float:
        """Return the rough seconds a table that `fit` spends iterating."""
        return 0.0

    def narrower(self) -> "Order | None":
        """Return an order within this one that is cheaper to fit, if any."""
        return None

    def expected(self, tables: Array) -> Array:
        """Return the counts fitted under the null."""
        return self.null(tables) * totals(tables)

    def is_sparse(self, table: Array) -> bool:
        """Tell whether there are under two observations a cell, on average."""
        cells = self.cells(table)
        return bool(table[cells].sum() < 2 * cells.sum())


def totals(tables: Array) -> Array:
    """Sum the last axis and keep it; far quicker than ``sum`` on a short axis."""
    return np.einsum("...j->...", tables)[..., None]


def shares(masses: Array, fallback: Array | float = 0.0) -> Array:
    """Scale the last axis to add up to 1, or use `fallback` where it is empty."""
    total = totals(masses)
    return ratio(masses, total, fallback)


def ratio(top: Array, bottom: Array, fallback: Array | float = 0.0) -> Array:
    """Divide, and use `fallback` where the divisor is 0."""
    empty = bottom == 0
    if not empty.any():
        return top / bottom
    return np.where(empty, fallback, top / np.where(empty, 1, bottom))


def tail_sums(masses: Array) -> Array:
    """Sum each cell and those after it."""
    return np.cumsum(masses[..., ::-1], axis=-1)[..., ::-1]


def jacobian(function: Callable[[Array], Array], at: Array) -> Iterator[Array]:
    """Yield blocks of the matrix F with delta-method covariance ``F.T @ F``.

    The function does not change when a distribution is rescaled, so the counts
    `at` may be treated as independent Poisson variables. A complex step gives the
    derivatives to full precision.
    """
    flat = at.ravel()
    used = np.flatnonzero(flat)
    step = max(1, 200_000 // flat.size)
    for start in range(0, len(used), step):
        cells = used[start : start + step]
        moved = np.tile(flat.astype(complex), (len(cells), 1))
        moved[np.arange(len(cells)), cells] += 1e-30j * np.sqrt(flat[cells])
        yield 1e30 * function(moved.reshape(-1, *at.shape)).imag


def same_rows(rows: Array) -> Iterator[Array | slice]:
    """Yield the positions of each set of equal rows."""
    if (rows == rows[:1]).all():
        yield slice(None)
        return
    inverse = distinct(rows)[1]
    order = np.argsort(inverse, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(inverse[order])) + 1)


def distinct(tables: Array) -> tuple[Array, Array]:
    """Return the distinct tables, and the place of each table among them."""
    flat = np.ascontiguousarray(tables).reshape(len(tables), -1)
    keys = flat.view(f"V{flat.shape[1] * flat.itemsize}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return tables[first], inverse
