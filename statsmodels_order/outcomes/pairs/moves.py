"""An order between the two margins of paired outcomes.

All that matters of a pair is d: the order's functions after, less those before. The
functions all increase, so a move down has minus the d of the same move up. The moves
therefore make a table of signed counts, whose cells are the distinct d.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._lazy import cached_property
from ..._typing import Array
from ...orders.cuts import order_functions
from ...orders.spacing import spaced


@dataclass(frozen=True, eq=False)
class Pairs:
    """The occupied cells of a square table, whose second margin should be larger.

    `before` and `after` are places among the `scores`. Without `cuts`, the order is
    tested at every one of those.
    """

    name: str
    scores: tuple[float, ...]
    cuts: tuple[float, ...] | None
    before: Array
    after: Array
    counts: Array
    #: Whether an order of means also compares the whole means.
    with_mean: bool = True
    #: Scores of the levels that stand in place of the order's functions.
    scored: Array | None = None

    def reversed(self) -> "Pairs":
        return replace(self, before=self.after, after=self.before)

    @property
    def nobs(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def margins(self) -> Array:
        """The counts before and after, as one stratum of two groups."""
        sides, size = (self.before, self.after), len(self.scores)
        counts = [np.bincount(side, self.counts, size) for side in sides]
        return np.array([counts]).astype(np.int64)

    @cached_property
    def functions(self) -> Array:
        """The order's functions: levels by contrasts."""
        if self.scored is not None:
            return self.scored[:, None]
        if self.cuts is not None:
            scores, cuts = np.array(self.scores), np.array(self.cuts)
        else:
            scores = spaced(self.scores)
            cuts = scores[int(self.name != "stochastic") : -1]
        return order_functions(self.name, scores, cuts, self.with_mean)

    @cached_property
    def _moves(self) -> tuple[Array, Array]:
        # Levels with the same functions are one: those between two cuts, for shares.
        is_new = np.append(True, np.diff(self.functions, axis=0).any(axis=1))
        functions, places = self.functions[is_new], is_new.cumsum() - 1
        start, end, size = places[self.before], places[self.after], len(functions)
        moved = start != end
        keys = (np.minimum(start, end) * size + np.maximum(start, end))[moved]
        kinds, numbers = np.unique(keys, return_inverse=True)
        cells = np.full(len(moved), len(kinds))
        cells[moved] += np.sign(end - start)[moved] * (numbers + 1)
        table = np.bincount(cells, self.counts, 2 * len(kinds) + 1).astype(np.int64)
        return table, functions[kinds % size] - functions[kinds // size]

    @property
    def signed(self) -> Array:
        """The counts of the moves down, of those that stay, and of the moves up."""
        return self._moves[0]

    @property
    def rises(self) -> Array:
        """The d of each move up."""
        return self._moves[1]

    @property
    def differences(self) -> Array:
        """The d of each cell of `signed`."""
        rises = self.rises
        return np.vstack([-rises[::-1], np.zeros((1, rises.shape[1])), rises])

    def as_strata(self) -> Array:
        """Return the pairs that moved as strata, each of two groups of one."""
        counts = self.counts * (self.before != self.after)
        sides = np.column_stack([self.before, self.after]).repeat(counts, axis=0)
        return np.eye(len(self.scores), dtype=np.int64)[sides]
