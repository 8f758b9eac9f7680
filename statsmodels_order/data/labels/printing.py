"""Labels as they are printed."""

from collections.abc import Sequence
from typing import Any

from ..._checks import is_number


class Numeral(str):
    """A printed number, as opposed to a label that may look like one."""


def print_label(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(print_label, value))
    if isinstance(value, float):
        return Numeral(
            f"{value:.7g}" if abs(value) < 1e5 else f"{round(value, 2):.15g}"
        )
    return Numeral(value) if is_number(value) else str(value)


def print_labels(values: Sequence[Any]) -> list[str]:
    """Print labels, in full if rounding would make two of them alike."""
    short = list(map(print_label, values))
    if len(set(short)) == len(short):
        return short
    return [Numeral(value) if is_number(value) else str(value) for value in values]
