"""What every reader returns: counts, their labels, and notes on the reading."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._typing import Array
from .origin import Origin

MAX_TOTAL = 999_999_999
MAX_CATEGORIES = 50_000
MAX_GROUPS = 50
MAX_CELLS = 5_000_000


@dataclass(frozen=True)
class Axis:
    """The labels along one side of a table, and the name of their variable."""

    labels: tuple[Any, ...]
    name: str | None = None
    #: For groups whose sequence states nothing, the error of any test that needs one.
    why_no_order: str | None = None

    def take(self, places: Array) -> "Axis":
        return Axis(tuple(self.labels[place] for place in places), self.name)


@dataclass(frozen=True)
class Layout:
    """The labels of a table, which is a vector or strata by groups by categories.

    Signed counts always have a centre cell; `has_centre` says if it is real.
    """

    categories: Axis
    groups: Axis | None = None
    strata: Axis | None = None
    has_centre: bool = True


@dataclass(frozen=True, eq=False)
class SegmentRecords:
    """Weighted records that remember their segment and their cell of the table."""

    codes: Array
    cells: Array
    weights: Array
    dropped: Array


@dataclass(frozen=True, eq=False)
class Counts:
    """A table as it was read. `values` are the categories' own scores, if any.

    `rearranged` says that a table's rows or columns are not in the sequence given.
    Records, by any route, have an `origin`.
    """

    table: Array
    layout: Layout
    notes: tuple[str, ...] = ()
    values: Array | None = None
    dropped: int = 0
    segments: SegmentRecords | None = None
    rearranged: bool = False
    origin: Origin | None = None
    #: Those of the `dropped` whose group is known: segments by groups.
    lost: Array = field(default_factory=lambda: np.zeros((1, 0)))

    def __post_init__(self) -> None:
        total = self.table.sum(dtype=float)
        if total == 0:
            missing = f"; {self.dropped:,} have missing values" if self.dropped else ""
            raise ValueError(f"There are no observations to test{missing}.")
        if total > MAX_TOTAL:
            raise ValueError(
                f"The counts add up to {total:.4g}, and the limit is {MAX_TOTAL:,}. "
                "Check that they are counts of observations, not amounts or "
                "population weights."
            )
        object.__setattr__(self, "table", self.table.astype(np.int64))
        self.table.flags.writeable = False

    def records(self) -> tuple[Array, tuple[Array, ...], Array, Array | None]:
        """Return the records that were counted: rows, cells, copies and segments."""
        origin = self.origin
        assert origin is not None and origin.tally_cells is not None
        places, copies = origin.places(), origin.copies()
        rows = np.flatnonzero((places >= 0) & (copies > 0))
        cells = np.unravel_index(origin.tally_cells[places[rows]], self.table.shape)
        segments = None if self.segments is None else self.segments.codes[places[rows]]
        return rows, cells, copies[rows], segments


def check_size(what: str, size: int, limit: int, way_out: str) -> None:
    if size > limit:
        raise ValueError(
            f"There are {size:,} {what}, and the limit is {limit:,}. {way_out}"
        )


def check_categories(size: int) -> None:
    check_size(
        "categories", size, MAX_CATEGORIES, "Round the values, or bin them with pd.cut."
    )


def check_cells(*shape: int) -> None:
    check_size("cells", math.prod(shape), MAX_CELLS, "Merge categories or strata.")


def check_missing(
    dropped: float, missing: str, where: str = "The counts include a missing label"
) -> None:
    if dropped and missing == "raise":
        raise ValueError(
            f"{where}: {dropped:,.0f} observations are incomplete. Fill them in, or "
            "pass missing='drop'."
        )
