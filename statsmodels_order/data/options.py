"""The options that every model shares."""

from dataclasses import dataclass
from typing import Any

from .._checks import one_of
from .labels import label_list


@dataclass(frozen=True)
class ReadOptions:
    categories: Any
    outcome: Any
    freq_weights: Any
    missing: str

    def __post_init__(self) -> None:
        one_of("missing", self.missing, ("drop", "raise"))
        self._read_as_labels("categories")

    def _read_as_labels(self, name: str) -> None:
        if (labels := getattr(self, name)) is not None:
            object.__setattr__(self, name, label_list(name, labels))
