"""The options that every model shares."""

from dataclasses import dataclass
from typing import Any

from ..._checks import one_of
from .labelled import label_list


@dataclass(frozen=True)
class ReadOptions:
    categories: Any
    outcome: Any
    freq_weights: Any
    missing: str

    def __post_init__(self) -> None:
        one_of("missing", self.missing, ("drop", "raise"))
        self._read_as_labels("categories")

    @property
    def listed(self) -> list[Any]:
        """The labels that the caller has named, and that are therefore data."""
        return list(self.categories or ())

    def lists(self, role: str) -> bool:
        """Tell whether the caller has stated the order of a role's labels."""
        return self.categories is not None

    def _read_as_labels(self, name: str) -> None:
        if (labels := getattr(self, name)) is not None:
            object.__setattr__(self, name, label_list(name, labels))
