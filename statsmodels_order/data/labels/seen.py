"""The labels that a source found, and which of them are distinct."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from ..._checks import warn
from ..._typing import Array
from .identity import (
    as_number,
    could_be_sections,
    folded,
    key,
    listing,
    section_keys,
    spelling,
)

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
    #: Whether a table bears the marks of pd.crosstab, which sorts its labels.
    is_crosstab: bool = False
    #: Whether a formula made these of other values, and has dropped missing codes.
    is_computed: bool = False

    def title(self, role: str) -> str:
        return f"The {role}" + (f" {self.name!r}" if self.name else "")


def look_alikes(
    seen: Seen, role: str, spellings: Sequence[Any], argument: str | None
) -> ValueError:
    merge = f", or merge them by listing one in {argument}=" if argument else ""
    return ValueError(
        f"{seen.title(role)} has labels that look alike: {listing(spellings)}. "
        f"Spell them one way{merge}."
    )


def are_different_sections(spellings: Sequence[Any]) -> bool:
    """Tell whether one number is spelt as two sections would be: "1.1" and "1.10"."""
    return (
        could_be_sections(spellings)
        and len(set(map(spelling, spellings))) > 1
        and (bool((as_number(spellings[0]) or 0) % 1))
    )


def _may_be_codes(spellings: Sequence[Any]) -> bool:
    """Tell whether the spellings of one number may be different codes."""
    texts = [folded(label) for label in spellings if isinstance(label, str)]
    return len(set(map(spelling, spellings))) > 1 and any(
        re.match(r"0\d|\d+\.\d{15}", text) for text in texts
    )


def warn_if_sections_merge(
    seen: Seen, role: str, spellings: Sequence[Any], argument: str | None
) -> None:
    if are_different_sections(spellings):
        way_out = f"; if they differ, list each in {argument}=" if argument else ""
        warn(
            f"{seen.title(role)} has {listing(spellings)}, which are read as one "
            f"number. Spell them one way{way_out}."
        )


def distinct_labels(
    seen: Seen, role: str, argument: str | None, *, are_names: bool = False
) -> tuple[list[Any], Array]:
    """Return the distinct labels, and the place among them of each one seen.

    A value may come in several types, or with round-off. Labels that only look alike
    are refused; but the spellings of a number stay apart if they `are_names`, or if
    they seem to be sections, as "1.1" and "1.10" do.
    """
    if all(type(label) is int for label in seen.labels):
        return list(seen.labels), np.arange(len(seen.labels))
    alike: dict[Hashable, list[int]] = {}
    for place, label in enumerate(seen.labels):
        alike.setdefault((spelling if are_names else key)(label), []).append(place)
    if not are_names and section_keys(seen.labels):
        for members in alike.values():
            twins = [seen.labels[member] for member in members]
            if are_different_sections(twins) and section_keys(twins):
                return distinct_labels(seen, role, argument, are_names=True)
    places = np.empty(len(seen.labels), int)
    labels = []
    for number, members in enumerate(alike.values()):
        spellings = [seen.labels[member] for member in members]
        if len(members) > 1:
            if isinstance(key(spellings[0]), str) or _may_be_codes(spellings):
                raise look_alikes(seen, role, spellings, argument)
            warn_if_sections_merge(seen, role, spellings, argument)
            spellings.sort(key=lambda label: len(str(label)))
        places[members] = number
        labels.append(spellings[0])
    return labels, places


def without_labels(codes: Array, seen: Seen, out: Array) -> tuple[Array, Seen]:
    """Make the labels that `out` marks missing, and number the others afresh."""
    if not out.any():
        return codes, seen
    numbers = np.append(np.where(out, -1, np.cumsum(~out) - 1), -1)
    labels = [a for a, gone in zip(seen.labels, out, strict=True) if not gone]
    return numbers[codes], replace(seen, labels=labels)
