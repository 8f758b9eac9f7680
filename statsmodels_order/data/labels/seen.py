"""The labels that a source found, and which of them are distinct."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..._typing import Array
from .identity import key, listing

#: What the sequence of some labels is worth: an ordered Categorical "declared" it,
#: a table has it as "given", records have "none", and an array has only "positions".
Sequenced = Literal["declared", "given", "none", "positions"]


@dataclass(frozen=True)
class Seen:
    """Labels as they came."""

    labels: Sequence[Any]
    sequence: Sequenced
    name: str | None = None
    #: The relative precision of the numbers, if they came in a narrow float type.
    precision: float = 0.0
    #: A declared scale's levels, of which a table may show only some.
    levels: tuple[Any, ...] = ()
    #: Whether the labels are a Categorical's, which may have some that no record has.
    is_categorical: bool = False

    def title(self, role: str) -> str:
        return f"The {role}" + (f" {self.name!r}" if self.name else "")


def distinct_labels(
    seen: Seen, role: str, argument: str | None
) -> tuple[list[Any], Array]:
    """Merge spellings of one number, and refuse words that look alike."""
    alike: dict[Hashable, list[int]] = {}
    for place, label in enumerate(seen.labels):
        alike.setdefault(key(label), []).append(place)
    places = np.empty(len(seen.labels), int)
    labels = []
    for number, (shared, members) in enumerate(alike.items()):
        spellings = [seen.labels[member] for member in members]
        if len(members) > 1 and isinstance(shared, str):
            merge = f", or merge them by listing one in {argument}=" if argument else ""
            raise ValueError(
                f"{seen.title(role)} has labels that look alike: {listing(spellings)}. "
                f"Spell them one way{merge}."
            )
        places[members] = number
        labels.append(min(spellings, key=lambda label: len(str(label))))
    return labels, places


def without_labels(codes: Array, seen: Seen, out: Array) -> tuple[Array, Seen]:
    """Make the labels that `out` marks missing, and number the others afresh."""
    if not out.any():
        return codes, seen
    numbers = np.append(np.where(out, -1, np.cumsum(~out) - 1), -1)
    labels = [a for a, gone in zip(seen.labels, out, strict=True) if not gone]
    return numbers[codes], replace(seen, labels=labels)
