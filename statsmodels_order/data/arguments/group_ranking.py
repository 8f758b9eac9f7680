"""Which groups are larger than which, and the groups' scores."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..._checks import finite_array, flag
from ..._typing import Array
from ...cones.posets import Edges, chain
from ..labels.identity import Finder, listing
from ..labels.order import Scale
from ..labels.quantities import stated_numbers
from .cell_orders import are_pairs, reduced_edges
from .labelled import by_label


@dataclass(frozen=True)
class Ranked:
    """Groups in their final rows. No `edges` is the chain; no `scores` 0, 1, 2, ..."""

    scale: Scale
    edges: Edges | None
    scores: tuple[float, ...] | None


@dataclass(frozen=True, kw_only=True)
class GroupRanking:
    """The arguments that rank the groups, other than by listing them."""

    larger: Any = None
    control: Any = None
    peak: Any = None
    group_pairs: Any = None
    group_scores: Any = None
    reverse: bool = False

    def __post_init__(self) -> None:
        flag("reverse", self.reverse)
        names = ("larger", "control", "peak", "group_pairs")
        given = [f"{name}=" for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(
                f"{' and '.join(given)} each say which groups are larger; give one of "
                "them."
            )
        if self.group_pairs is not None:
            pairs = list(self.group_pairs) if np.iterable(self.group_pairs) else []
            if not are_pairs(pairs):
                raise ValueError(
                    "group_pairs must be a list of pairs (smaller, larger); got "
                    f"{self.group_pairs!r}."
                )
            object.__setattr__(self, "group_pairs", list(map(tuple, pairs)))

    @property
    def named(self) -> list[Any]:
        """The groups that the arguments name."""
        single = [a for a in (self.larger, self.control, self.peak) if a is not None]
        paired = [label for pair in self.group_pairs or () for label in pair]
        return [label for label in single + paired if isinstance(label, Hashable)]

    def needs_order(self, groups: int) -> bool:
        """Tell whether the groups' sequence is part of the hypothesis."""
        by_peak = self.peak is not None and groups == 2
        return self.control is None and self.group_pairs is None and not by_peak

    def apply(self, scale: Scale) -> Ranked:
        """Rank the groups; where that makes a chain, their rows follow it."""
        labels = scale.axis.labels
        edges = reduced_edges(self._pairs(labels), labels, "groups")
        values = self._values(labels)
        rows = chain(edges)
        if rows is None:
            if self.reverse:
                edges = tuple((b, a) for a, b in edges)
            return Ranked(
                scale, edges, None if values is None else tuple(values.tolist())
            )
        scores = self._chain_scores(values, labels, rows)
        if self.reverse:
            rows = rows[::-1]
            scores = None if scores is None else 0.0 - scores[::-1]
        axis = replace(scale.axis, labels=tuple(labels[row] for row in rows))
        moved = replace(scale, axis=axis, places=np.argsort(rows)[scale.places])
        return Ranked(moved, None, None if scores is None else tuple(scores.tolist()))

    def _pairs(self, labels: Sequence[Any]) -> list[tuple[int, int]]:
        finder, rising = Finder(labels), list(pairwise(range(len(labels))))
        if self.control is not None:
            control = finder.find(self.control, "control", "groups")
            return [(control, other) for other in range(len(labels))]
        if self.peak is not None:
            top = finder.find(self.peak, "peak", "groups")
            return rising[:top] + [(b, a) for a, b in rising[top:]]
        if self.group_pairs is None:
            return rising
        find = partial(finder.find, argument="group_pairs", what="groups")
        pairs = [(find(a), find(b)) for a, b in self.group_pairs]
        if circles := [labels[a] for a, b in pairs if a == b]:
            raise ValueError(
                f"group_pairs compares {circles[0]!r} with itself, which is a circle. "
                "Remove that pair."
            )
        paired = {row for pair in pairs for row in pair}
        if alone := [label for row, label in enumerate(labels) if row not in paired]:
            raise ValueError(
                f"The group {listing(alone)} is in no pair of group_pairs=. Add a pair "
                "for it, or leave it out of the data."
            )
        return pairs

    def _values(self, labels: Sequence[Any]) -> Array | None:
        if self.group_scores is None:
            return None
        given = by_label("group_scores", self.group_scores, labels, "groups")
        values = finite_array("group_scores", given)
        if len(values) != len(labels):
            raise ValueError(
                f"group_scores has {len(values)} values for {len(labels)} groups "
                f"({listing(labels)}). Give one for each."
            )
        return values

    def _chain_scores(
        self, values: Array | None, labels: Sequence[Any], rows: Sequence[int]
    ) -> Array | None:
        """Return scores that rise along the chain, before it is turned round."""
        if values is None:
            numbers = np.array(stated_numbers([labels[row] for row in rows]) or [])
            if self.reverse and (np.diff(numbers) < 0).all():
                numbers = -numbers
            steps = np.diff(numbers)
            is_rising = len(steps) and np.isfinite(steps).all() and (steps > 0).all()
            is_plain = np.array_equal(numbers, np.arange(len(rows)))
            return numbers if is_rising and not is_plain else None
        scores = values[list(rows)]
        if self.reverse and scores[0] > scores[-1]:
            scores = -scores
        if (np.diff(scores) < 0).any() or scores[0] == scores[-1]:
            raise ValueError(
                "group_scores must rise with the groups' order, "
                f"{listing(labels[row] for row in rows)}; they are "
                f"{listing(values[list(rows)].tolist())}. To test a fall, keep them "
                "rising and pass reverse=True."
            )
        return scores
