"""Labelled counts: the one form in which every source hands over its data."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._typing import Array
from .counts import Counts, Layout, SegmentRecords, check_cells
from .labels.identity import Finder, is_missing
from .labels.seen import Seen, without_labels
from .origin import Origin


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
    origin: Origin | None = None
    dropped: Array = field(default_factory=lambda: np.zeros(1))
    #: Those of the `dropped` whose group is known, by its label.
    lost: dict[Any, Array] = field(default_factory=dict)

    def used(self, role: str) -> tuple[Array, Seen]:
        """Return a role's codes and labels, without the labels of no record."""
        codes, seen = self.codes[role], self.seen[role]
        unused = np.bincount(codes, minlength=len(seen.labels)) == 0
        return without_labels(codes, seen, unused)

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
        origin = self.origin and replace(
            self.origin, tally_keys=self.origin.tally_keys[keep]
        )
        return replace(self, codes=codes, weights=self.weights[keep], origin=origin)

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
        check_cells(*shape)
        cells = np.ravel_multi_index(tuple(places), shape)
        table = np.bincount(cells, self.weights, math.prod(shape)).reshape(shape)
        segments = None
        if "segment" in self.codes:
            segments = SegmentRecords(
                self.codes["segment"], cells, self.weights, self.dropped
            )
        notes = (*self.notes, *notes)
        dropped = int(self.dropped.sum())
        origin = self.origin and replace(self.origin, tally_cells=cells)
        groups = layout.groups.labels if layout.groups else ()
        lost, finder = np.zeros((len(self.dropped), len(groups))), Finder(groups)
        for label, counts in self.lost.items():
            if (place := finder.get(label)) is not None:
                lost[:, place] += counts
        return Counts(
            table, layout, notes, values, dropped, segments, rearranged, origin, lost
        )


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
