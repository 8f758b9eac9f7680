"""Labelled counts: the one form in which every source hands over its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._typing import Array
from .counts import MAX_CELLS, Counts, Layout, Segments, check_size
from .labels.identity import is_missing
from .labels.seen import Seen, without_labels


@dataclass(frozen=True, eq=False)
class Tally:
    """Rows of label numbers by role, with a count for each.

    A source marks a missing label with -1. Once `checked`, every row is complete, and
    `dropped` counts the observations that were not, by segment. A role such as
    "outcome" or "group" has its labels in `seen`; "segment" has none.
    """

    codes: dict[str, Array]
    seen: dict[str, Seen]
    weights: Array
    notes: tuple[str, ...] = ()
    is_table: bool = False
    dropped: Array = field(default_factory=lambda: np.zeros(1))

    def used(self, role: str) -> tuple[Array, Seen]:
        """Return a role's codes and labels, without the labels of no record."""
        present, codes = np.unique(self.codes[role], return_inverse=True)
        labels = self.seen[role].labels
        return codes, replace(self.seen[role], labels=[labels[i] for i in present])

    def labelled(
        self, role: str, categories: Sequence[Any] | None
    ) -> tuple[Array, Seen]:
        """Return a role's codes and labels; `categories` need not list unused ones."""
        if categories is None or self.seen[role].sequence == "positions":
            return self.codes[role], self.seen[role]
        return self.used(role)

    def with_seen(self, role: str, seen: Seen) -> "Tally":
        return replace(self, seen={**self.seen, role: seen})

    def only(self, keep: Array) -> "Tally":
        """Return some of the rows."""
        codes = {role: code[keep] for role, code in self.codes.items()}
        return replace(self, codes=codes, weights=self.weights[keep])

    def totals(self, role: str) -> Array:
        """Return the count of each of a role's labels."""
        size = len(self.seen[role].labels) + 1
        return np.bincount(self.codes[role] + 1, self.weights, size)[1:]

    def counts(
        self,
        places: Sequence[Array],
        shape: tuple[int, ...],
        layout: Layout,
        notes: Sequence[str] = (),
        values: Array | None = None,
        rearranged: bool = False,
    ) -> Counts:
        """Add the weights up in a table, given each record's place on each side."""
        size = int(np.prod(shape, dtype=float))
        check_size("cells", size, MAX_CELLS, "Merge categories or strata.")
        cells = np.ravel_multi_index(tuple(places), shape)
        table = np.bincount(cells, self.weights, size).reshape(shape)
        segments = None
        if "segment" in self.codes:
            segments = Segments(
                self.codes["segment"], cells, self.weights, self.dropped
            )
        notes = (*self.notes, *notes)
        dropped = int(self.dropped.sum())
        return Counts(table, layout, notes, values, dropped, segments, rearranged)


def table_tally(
    counts: Array, sides: Mapping[str, Seen], notes: Sequence[str] = ()
) -> Tally:
    """Return a table as a tally, given the role and the labels of each side."""
    codes, seen = {}, {}
    places = np.indices(counts.shape, np.int32).reshape(counts.ndim, -1)
    for at, (role, side) in zip(places, sides.items(), strict=True):
        blank = np.zeros(len(side.labels), bool)
        if side.sequence != "positions":
            blank[:] = list(map(is_missing, side.labels))
        codes[role], seen[role] = without_labels(at, side, blank)
    return Tally(codes, seen, counts.ravel(), tuple(notes), is_table=True)
