"""What every order offers, and the distributions that follow from its constraints."""

from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from .._arrays import totals
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare
from ..cones.weights import SimulationBudget
from ..spaces.base import Space
from ..tuning import thresholds
from .confidence_limits.estimates import Estimates, Sum, linearised


class Order(ABC):
    """A null hypothesis, and an order that contains it.

    Methods that take `tables` work on a batch, whose first axis counts the
    tables; their margins may differ. A distribution lies along the last axis.
    """

    #: Whether the restriction is so weak that sparse data nearly always meet it.
    is_wide = False
    #: Whether the cells are categories, whose counts a likelihood ratio can compare.
    counts_cells = True

    @property
    def is_cut(self) -> bool:
        """Whether it is tested at some cuts alone, and not at every category."""
        return False

    @abstractmethod
    def space(self, table: Array) -> Space:
        """Return the tables that the null makes comparable with this one."""

    @abstractmethod
    def sufficient(self, tables: Array) -> Array:
        """Return rows that are equal where tables belong to the same space."""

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
    def null_distribution(self, table: Array, budget: SimulationBudget) -> ChiBarSquare:
        """Return the large-sample null distribution of the likelihood ratio."""

    @abstractmethod
    def cells(self, table: Array) -> Array:
        """Mark the cells that take part in the test."""

    @abstractmethod
    def omnibus_df(self, table: Array) -> int:
        """Return the degrees of freedom of the null against no restriction."""

    def is_acute(self, table: Array) -> bool:
        """Tell whether the likelihood ratio gains nothing from contrasts below 0.

        That holds where the order's cone is acute and leaves no cell free (Cohen and
        Sackrowitz, 1998). Otherwise its rejection does not give a direction.
        """
        return False

    def shift_scores(self, table: Array) -> Array | None:
        """Return a weight for each share, whose sum is positive under a shift.

        The sum must be at most 0 wherever no contrast is positive.
        """
        return None

    def estimates(self, table: Array, masses: Array) -> Estimates:
        """Return the contrasts of `table`, as `masses` estimate them, with limits."""
        function, sums = partial(self.contrasts, table), self._sums(table, masses)
        if sums is None:
            return linearised(function, masses)
        return Estimates(function, masses, sums)

    def _sums(self, table: Array, masses: Array) -> list[Sum] | None:
        """Write the contrasts as sums of means; or None, to have them linearised."""
        return None

    def pooled(self, table: Array) -> Estimates:
        """Return the contrasts averaged over any strata."""
        return self.estimates(table, table)

    def declared(self, table: Array) -> Array:
        """Return a table like this one in which no category is left out as empty."""
        return np.broadcast_to(table.any(axis=-1, keepdims=True), table.shape) * 1

    def against_distribution(
        self, table: Array, null: ChiBarSquare, budget: SimulationBudget
    ) -> ChiBarSquare:
        """Return the distribution of the test against the order, given `null`."""
        return ChiBarSquare(null.weights.polar())

    def least_favorable(self, table: Array, null: ChiBarSquare) -> ChiBarSquare:
        """Return a bound on `null` over the whole null."""
        return null

    def support(self, tables: Array) -> Array:
        """Return rows that are equal where tables' distributions have the same form."""
        return np.zeros((len(tables), 1), bool)

    def reversed(self) -> tuple["Order", tuple[slice, ...]] | None:
        """Return the opposite order, and the index that turns a table to suit it."""
        return None

    def boundary(self, table: Array) -> tuple[Space, Array]:
        """Return tables and expected counts where every constraint binds.

        There the test against the order is the likeliest to reject a true order.
        """
        return self.space(table), self.expected(table[None])[0]

    def slack_at_null(self, table: Array) -> Array:
        """Return those of the contrasts at the null that are above 0, as z scores."""
        return np.zeros(0)

    def parts(self, table: Array) -> list[slice]:
        """Return independent parts along the table's first axis; each is a table."""
        return [slice(None)]

    def why_no_scores(self) -> str | None:
        """Say why the order is not one of mean scores between groups, if it is not."""
        return "it compares groups"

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
        return bool(table[cells].sum() < thresholds.SPARSE_MEAN_COUNT * cells.sum())
