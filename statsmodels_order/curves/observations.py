"""Records as arrays: what an estimator works on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array
from ..designs.estimate import DesignEstimate
from ..designs.sampling import Sampling

_COLUMNS = "outcome", "group", "stratum", "copies", "status", "entry", "unit", "weight"


@dataclass(frozen=True, eq=False)
class SampleDesign:
    """How the units were drawn and balanced. Each array has a row for each unit."""

    sampling: Sampling
    #: The degrees of freedom, the effective sizes and the balance.
    summary: DesignEstimate
    #: All that the groups were balanced on.
    covariates: Array | None = None


@dataclass(frozen=True, eq=False)
class Observations:
    """A row for so many `copies` of a record. Groups and strata are numbered from 0."""

    outcome: Array
    group: Array
    stratum: Array
    copies: Array
    #: For times: 0 if censored, else the kind of event; and any delayed entry.
    status: Array | None = None
    entry: Array | None = None
    #: The number of each record's unit, which the two records of a pair share.
    unit: Array | None = None
    #: The weight of one copy, once the groups are balanced on any covariates.
    weight: Array | None = None
    design: SampleDesign | None = None

    def __len__(self) -> int:
        return len(self.outcome)

    def take(self, rows: Array) -> Self:
        """Return some of the records. The design keeps all its units."""
        columns = {name: getattr(self, name) for name in _COLUMNS}
        return replace(
            self, **{name: a[rows] for name, a in columns.items() if a is not None}
        )

    def sorted(self) -> Self:
        """Return the records in the order of their outcomes."""
        if (self.outcome[:-1] <= self.outcome[1:]).all():
            return self
        numbered = replace(self, unit=self.units) if self.design else self
        return numbered.take(np.argsort(self.outcome))

    def of_groups(self, places: Array) -> Self:
        """Keep some groups, numbered in this sequence, and the strata they hold."""
        numbers = np.full(self.groups, -1)
        numbers[places] = np.arange(len(places))
        some = self.take(np.flatnonzero(numbers[self.group] >= 0))
        design = self.design
        if design is not None and not self.is_paired:  # Pairs are drawn as one group.
            held = np.flatnonzero(np.bincount(some.stratum))
            summary = design.summary.of_cells(np.s_[:, places]).of_strata(held)
            design = replace(design, summary=summary)
        return replace(
            some, group=numbers[some.group], design=design
        ).with_held_strata()

    def with_held_strata(self) -> Self:
        """Renumber the strata that hold records, from 0."""
        numbers = np.cumsum(np.bincount(self.stratum) > 0) - 1
        return replace(self, stratum=numbers[self.stratum])

    @cached_property
    def groups(self) -> int:
        return int(self.group.max(initial=0)) + 1

    @cached_property
    def strata(self) -> int:
        return int(self.stratum.max()) + 1

    @cached_property
    def masses(self) -> Array:
        """Each row's weight, for all its copies."""
        return self.copies if self.weight is None else self.copies * self.weight

    @property
    def weights(self) -> Array:
        """The weight of one copy of each record."""
        return np.ones(len(self)) if self.weight is None else self.weight

    @property
    def shares(self) -> Array:
        """The share of the whole weight that one copy of each record has."""
        return self.weights / self.masses.sum()

    def totals(self, values: Array) -> Array:
        """Add up a value of each row: strata by groups."""
        cells, size = self.stratum * self.groups + self.group, self.strata * self.groups
        return np.bincount(cells, values, size).reshape(-1, self.groups)

    @cached_property
    def counts(self) -> Array:
        """The numbers of records: strata by groups."""
        return self.totals(self.copies)

    @cached_property
    def sizes(self) -> Array:
        """Those, or with weights Kish's (1965) effective sizes."""
        if self.weight is None:
            return self.counts
        squares = self.totals(self.masses * self.weight)
        return ratio(self.totals(self.masses) ** 2, squares)

    def rows_by(self, codes: Array, count: int) -> list[Array]:
        """Return the rows that have each code."""
        order = np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable")
        return np.split(order, np.cumsum(np.bincount(codes, minlength=count))[:-1])

    @cached_property
    def _cell_rows(self) -> list[Array]:
        return self.rows_by(self.stratum * self.groups + self.group, self.counts.size)

    def rows_of(self, stratum: int, group: int) -> Array:
        return self._cell_rows[stratum * self.groups + group]

    def samples(self) -> Iterator[tuple[tuple[int, int], Self]]:
        """Yield the records of each group in each stratum, with those two numbers."""
        for stratum, group in np.argwhere(self.counts).tolist():
            yield (stratum, group), self.take(self.rows_of(stratum, group))

    def of_stratum(self, stratum: int) -> Self:
        rows = [self.rows_of(stratum, group) for group in range(self.groups)]
        return self.take(np.concatenate(rows))

    @cached_property
    def sampling(self) -> Sampling:
        """That of the design; else the units are independent."""
        if self.design is not None:
            return self.design.sampling
        copies = np.zeros(self.units.max() + 1)
        copies[self.units] = self.copies
        return Sampling.of(np.ones(len(copies)), copies)

    @cached_property
    def units(self) -> Array:
        return np.arange(len(self)) if self.unit is None else self.unit

    @cached_property
    def is_paired(self) -> bool:
        """Whether a unit has several records."""
        return self.unit is not None and np.bincount(self.unit).max() > 1


#: Gives something of one group's records in one stratum.
OfSample = Callable[[Observations], Array]
