"""The options for reading that every model shares."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._checks import one_of
from ..counts import check_categories
from ..labels.identity import Finder, is_missing, key, listing, plain
from .labelled import label_list

#: The roles whose labels are categories.
OUTCOMES = ("outcome", "before", "after")


def read_na_values(na_values: Any) -> list[Any] | None:
    """Return the outcome's codes for missing; None if the caller has not said."""
    if na_values is None or isinstance(na_values, Mapping):
        return None
    is_list = np.iterable(na_values) and not isinstance(na_values, str | bytes)
    labels = map(plain, na_values if is_list else [na_values])
    # Spellings of one code are one code.
    return list({key(a): a for a in labels if not is_missing(a)}.values())


class CodesByColumn:
    """The argument ``na_values`` as a dict. A key names a column, or else a role."""

    def __init__(self, na_values: Any) -> None:
        self.given = dict(na_values) if isinstance(na_values, Mapping) else {}
        self._codes = {key(a): read_na_values(b) or [] for a, b in self.given.items()}

    def of(self, *names: Any) -> list[Any] | None:
        """Return the codes under the first of these names that has an entry."""
        keys = [key(name) for name in names if name is not None]
        return next((self._codes[name] for name in keys if name in self._codes), None)

    def check(self, names: Iterable[Any]) -> None:
        names = [name for name in names if name is not None]
        known = set(map(key, names))
        if unknown := [name for name in self.given if key(name) not in known]:
            raise ValueError(
                f"na_values names {listing(unknown)}, which the data lack. They have "
                f"{listing(dict.fromkeys(names))}."
            )


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """`categories` ends up without the `na_values`; `all_categories` keeps them."""

    categories: Any
    outcome: Any
    freq_weights: Any
    missing: str
    na_values: Any
    trials: Any
    #: Whether the outcome is a change, for which a negative number is no surprise.
    is_signed: bool = False
    #: Whether pairs keep both their outcomes, and need no category for each change.
    keeps_pairs: bool = False
    #: What may be the names of the columns that a design or the covariates use.
    reserved: Sequence[Any] = ()
    #: Whether a design allows for records that belong together.
    is_clustered: bool = False
    #: The outcome's name, if a formula has settled it.
    outcome_name: Any = None
    all_categories: Any = field(init=False)
    codes: CodesByColumn = field(init=False)

    def __post_init__(self) -> None:
        one_of("missing", self.missing, ("drop", "raise"))
        self._read_as_labels("categories")
        self._store("codes", CodesByColumn(self.na_values))
        own = self.codes.of(self.outcome, self.outcome_name, "outcome")
        self._store("na_values", read_na_values(self.na_values if own is None else own))
        self._store("all_categories", self.categories)
        if self.categories is not None:
            check_categories(len(self.categories))
            self.unlist("outcome", self.na_values or ())

    def unlist(self, role: str, codes: Sequence[Any]) -> None:
        """Take a role's codes for missing out of the labels listed for it."""
        if (listed := self.order_of(role)) is not None:
            finder = Finder(codes)
            kept = [label for label in listed if finder.get(label) is None]
            self._store("categories" if role in OUTCOMES else "group_order", kept)

    @property
    def outcomes(self) -> list[Any] | None:
        """Every label that the outcome may have, if the caller has listed them."""
        if self.categories is None:
            return None
        return [*self.categories, *(self.na_values or ())]

    @property
    def listed(self) -> list[Any]:
        """The labels that the caller has named, and that are therefore data."""
        return list(self.categories or ())

    def codes_of(self, role: str, name: Any) -> list[Any] | None:
        """Return a column's codes for missing; None if the caller has not said."""
        own = self.codes.of(name, role)
        return self.na_values if own is None and role in OUTCOMES else own

    def order_of(self, role: str) -> list[Any] | None:
        """Return a role's labels, if the caller has listed them in order."""
        return self.categories if role in OUTCOMES else None

    def lists(self, role: str) -> bool:
        """Tell whether the caller has stated the order of a role's labels."""
        return self.categories is not None

    def unreserved(self, columns: Mapping[Any, Any]) -> dict[Any, Any]:
        """Return the columns that neither a design nor the covariates use."""
        taken = set(map(key, self.reserved))
        return {
            label: column
            for label, column in columns.items()
            if not taken or key(label) not in taken
        }

    def reserves(self, data: Any) -> bool:
        """Tell whether the data have such columns, and so must be records."""
        labels = data if isinstance(data, Mapping) else getattr(data, "columns", ())
        labels = dict.fromkeys(labels if self.reserved else ())
        return len(self.unreserved(labels)) < len(labels)

    def _store(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def _read_as_labels(self, name: str) -> None:
        if (labels := getattr(self, name)) is not None:
            self._store(name, label_list(name, labels))
