"""Each group's outcomes in a few characters, as a journal's table gives them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..._lazy import cached_property
from ..._typing import Array, Label
from ...data import Axis, Finder, Numeral, as_numbers, print_labels
from ..formats import numbers
from ..formats.document import enumerated
from ..views.group_words import quoted

#: How to summarise a group: by name, or by its number in some categories.
Describe: TypeAlias = Literal["median", "mean", "counts"] | Sequence[Label]

_QUARTILES = np.array([0.5, 0.25, 0.75])
#: Longer labels are printed as their places on the scale, if it has few enough.
_LONGEST_LABEL, _MOST_CODED = 4, 12


class GroupCells(NamedTuple):
    """Each group's n and its cells under the `headings`, by its printed label."""

    headings: list[str]
    note: str
    groups: dict[str, tuple[int, list[str]]]
    #: Whether the headings or the note name every category, in order.
    lists_scale: bool = False


def _places(shares: Array, levels: Array) -> Array:
    """Return where the distribution function first passes each level."""
    return np.searchsorted(np.cumsum(shares), levels).clip(max=len(shares) - 1)


def _amount(value: float) -> str:
    """Print three digits, and all of those before the point."""
    return (
        f"{value:.0f}" if abs(value) >= 1000 else f"{value:z.{3 + (value % 0.5 == 0)}g}"
    )


@dataclass(frozen=True, eq=False)
class GroupShares:
    """Groups by categories: the plain `counts`, and `shares` that may be weighted."""

    groups: Axis
    categories: Axis
    counts: Array
    shares: Array
    #: Whether the categories are amounts, too many to list.
    are_amounts: bool = False

    @cached_property
    def values(self) -> Array | None:
        """The categories as numbers, if they are."""
        values = np.array(as_numbers(self.categories.labels) or [np.nan])
        return values if np.isfinite(values).all() else None

    @property
    def sizes(self) -> list[int]:
        return self.counts.sum(axis=1).tolist()

    def quantiles(self, levels: Array) -> Array:
        """Average at a jump's edge, as in definition 2 of Hyndman and Fan (1996)."""
        assert self.values is not None
        order = np.argsort(self.values)
        sides = [
            [_places(own[order], levels + slack) for slack in (-1e-11, 1e-11)]
            for own in self.shares
        ]
        return self.values[order][np.array(sides)].mean(axis=1)

    @property
    def is_heaped(self) -> bool:
        """Whether half of a group has the least amount, as with revenue of 0."""
        is_low = self.shares[:, self.shares.any(axis=0)][:, 0] >= 0.5
        return self.are_amounts and bool(is_low.any())

    @property
    def _scores(self) -> Array:
        """The categories' numbers; or else their places, from 1."""
        places = np.arange(1.0, len(self.categories.labels) + 1)
        return places if self.values is None else self.values

    @cached_property
    def deviations(self) -> Array:
        """The groups' standard deviations, with the divisor n - 1."""
        scores, sizes = self._scores, np.array(self.sizes)
        squares = self.shares * (scores - (self.shares @ scores)[:, None]) ** 2
        return np.sqrt(squares.sum(axis=1) * sizes / np.maximum(sizes - 1, 1))

    def summaries(self, describe: Describe | None, spread: float = 0.0) -> GroupCells:
        """Means are printed to three digits of the `spread`, by default their own."""
        labels = self.categories.labels
        if describe is None:
            describe = [labels[1]] if len(labels) == 2 else "median"
        if not isinstance(describe, str):
            return self._in_categories(describe)
        if describe == "counts":
            return self._each_category()
        return self._means(spread) if describe == "mean" else self._medians()

    def _cells(
        self,
        headings: list[str],
        what: str,
        columns: Sequence[Sequence[str]],
        lists_scale: bool = False,
    ) -> GroupCells:
        rows = zip(print_labels(self.groups.labels), self.sizes, *columns, strict=True)
        groups = {name: (n, own if n else [""] * len(own)) for name, n, *own in rows}
        note = f"Groups are summarised by the {what}."
        return GroupCells(headings, note, groups, lists_scale)

    def _tallies(self, places: list[int]) -> list[str]:
        both = (a[:, places].sum(axis=1) for a in (self.counts, self.shares))
        return [
            Numeral(f"{count:,} ({numbers.percent(share)})")
            for count, share in zip(*both, strict=True)
        ]

    def _in_categories(self, chosen: Sequence[Label]) -> GroupCells:
        labels = self.categories.labels
        find = Finder(labels).find
        places = sorted({find(label, "describe", "categories") for label in chosen})
        names = enumerated(quoted([labels[place] for place in places]))
        noun = "category" if len(places) == 1 else "categories"
        what = f"number (%) in the {noun} {names}"
        return self._cells(["No. (%)"], what, [self._tallies(places)])

    def _each_category(self) -> GroupCells:
        labels = self.categories.labels
        if len(labels) > _MOST_CODED:
            raise ValueError(
                f"describe='counts' suits up to {_MOST_CODED} categories, and there "
                f"are {len(labels):,}. Use 'median' or 'mean', or list some categories."
            )
        columns = [self._tallies([place]) for place in range(len(labels))]
        what = "number (%) in each category"
        return self._cells(print_labels(labels), what, columns, lists_scale=True)

    @property
    def _codes(self) -> str:
        names = print_labels(self.categories.labels)
        return ", ".join(f"{code} = {name}" for code, name in enumerate(names, 1))

    def _means(self, spread: float) -> GroupCells:
        what, means = "mean (standard deviation)", self.shares @ self._scores
        if is_coded := self.values is None:
            what += f", with {self._codes}"
        spread = spread or self.deviations.max() or abs(means).max() or 1
        form = f"z.{max(2 - int(np.floor(np.log10(spread))), 0)}f"
        column = [
            Numeral(f"{mean:{form}} ({format(deviation, form) if n > 1 else '-'})")
            for mean, deviation, n in zip(
                means, self.deviations, self.sizes, strict=True
            )
        ]
        return self._cells(["Mean (SD)"], what, [column], is_coded)

    def _medians(self) -> GroupCells:
        what, form = "median (lower quartile, upper quartile)", "{} ({}, {})".format
        if self.values is not None:
            rows = self.quantiles(_QUARTILES)
            numerals = [Numeral(form(*map(_amount, row))) for row in rows]
            return self._cells(["Median (IQR)"], what, [numerals])
        names = print_labels(self.categories.labels)
        is_coded = len(names) <= _MOST_CODED and max(map(len, names)) > _LONGEST_LABEL
        if is_coded:
            what += f", with {self._codes}"
            names = [str(place + 1) for place in range(len(names))]
        column = [
            form(*(names[place] for place in _places(own, _QUARTILES - 1e-11)))
            for own in self.shares
        ]
        return self._cells(["Median (IQR)"], what, [column], is_coded)
