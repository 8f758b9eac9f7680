"""A truth that is a model's own data, whose independent units are resampled."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from .._typing import Array, ByLabel
from ..data import NumericRecords, Sample
from ..designs.sampling import Sampling
from ..models.base import OrderModel
from ..studies.base import Study
from ..studies.source import StudySource
from ..tuning import costs
from .base import apportion, group_sizes
from .records import Truth, counted_events
from .search import fewest_units
from .templates import allocated

#: The size goes as 1 / z**2. Below this z, that of z - 1 is over twice as large.
_CLEAR_EFFECT = 2 + np.sqrt(2)
#: Resampling k clusters shows (k - 1) / k of their variance; less than this is said.
_LEAST_SHOWN = 0.9
_SETS = "matched sets"


def source_of(model: object) -> StudySource:
    if not isinstance(model, OrderModel):
        raise TypeError(
            "from_pilot takes a model of the classes ICXTest, StochasticOrderTest, "
            "LocalOrderMultinomial and SymmetryBiasTest, as it is before fit(); got "
            f"{model if isinstance(model, type) else type(model).__name__!r}."
        )
    if model._source is None:
        raise ValueError(
            "This model was loaded or copied, and a stored model lacks the records "
            "that its design, covariates or cuts came from. Build it again from the "
            "pilot's data."
        )
    return model._source


class _Members:
    """The rows that have each code, from 0."""

    def __init__(self, codes: Array) -> None:
        self._rows, self._counts = np.argsort(codes, kind="stable"), np.bincount(codes)
        self._starts = np.cumsum(self._counts) - self._counts

    def of(self, chosen: Array) -> tuple[Array, Array]:
        """Return the rows of each chosen code, and the choice that each is from."""
        counts = self._counts[chosen]
        choice = np.repeat(np.arange(len(chosen)), counts)
        within = np.arange(len(choice)) - (np.cumsum(counts) - counts)[choice]
        return self._rows[self._starts[chosen][choice] + within], choice


class Pilot(Truth):
    """Records lie in rows, rows in units, and units in parts of fixed sizes.

    A row is a cell of a table, a record or a pair, and stands for some copies. Each
    copy is a unit, unless the rows lie in clusters or in matched sets. The parts are
    the design's strata; or else the groups, if each unit lies in one; or else all.
    """

    def __init__(self, source: StudySource, allocation: ByLabel | None) -> None:
        self.source, self._allocation = source, copy(allocation)
        records, table = source.records, source.study.problem.table
        self._sample = sample = (
            records.sample if isinstance(records, NumericRecords) else records
        )
        if sample is not None and sample.sampling.replicates is not None:
            raise ValueError(
                "Replicate weights do not say which records were drawn together, so "
                "they cannot be resampled. Give the pilot Design(cluster=, strata=)."
            )
        # Each record's row, group and copies.
        self._data = data = getattr(records, "observations", None)
        if data is not None:
            rows, groups, copies = data.units, data.group, data.copies
            self._records_of, strata = _Members(rows), data.stratum
        else:
            self._cells = np.flatnonzero(table) if sample is None else sample.cells
            rows = np.arange(len(self._cells))
            groups = self._cells // table.shape[-1] % (table.shape[1:2] or (1,))[0]
            strata = self._cells // table[0].size
            copies = table[table > 0] if sample is None else sample.sampling.copies
        self._copies = np.zeros(rows.max() + 1)
        self._copies[rows] = copies
        # Each unit's number of copies, and its stratum in the design.
        weights, homes, units = self._copies, np.zeros(len(self._copies), int), rows
        self.units = "pairs" if data is not None and data.is_paired else None
        self._rows_of: _Members | None = None
        if sample is not None:
            homes, cluster = sample.sampling.stratum, sample.sampling.cluster
            if cluster is not None:
                held, cluster = np.unique(cluster, return_inverse=True)
                weights, homes, units = np.ones(len(held)), homes[held], cluster[rows]
                self.units, self._rows_of = "clusters", _Members(cluster)
        layout = source.study.problem.layout
        may_be_matched = self.units is None and layout.groups and layout.strata
        if may_be_matched and _are_matched(strata, groups, copies):
            units = np.unique(strata, return_inverse=True)[1]
            weights, own = np.ones(units.max() + 1), _only(homes, units)
            homes = np.zeros(len(weights), int) if own is None else own
            self.units, self._rows_of = _SETS, _Members(units)
        self._divide(weights, homes, units, groups)
        self._records_each = copies.sum() / weights.sum()
        if data is not None and data.status is not None:
            events = counted_events(source.study, data) * copies
            self.event_rates = np.bincount(self._part[units], events) / self._counts

    def __reduce__(self) -> tuple[type["Pilot"], tuple[StudySource, ByLabel | None]]:
        return Pilot, (self.source, self._allocation)

    def _divide(self, copies: Array, homes: Array, units: Array, groups: Array) -> None:
        """Divide the units into parts, given each record's unit and group."""
        self._has_strata = len(np.unique(homes)) > 1
        if not self._has_strata and (own := _only(groups, units)) is not None:
            homes = own
        self._part = np.unique(homes, return_inverse=True)[1]
        self._counts = counts = np.bincount(self._part, copies)
        members = [np.flatnonzero(self._part == part) for part in range(len(counts))]
        self._pools = [(own, np.cumsum(copies[own])) for own in members]
        # A stratum needs two units for a variance, unless the pilot's had one too.
        self._least = np.minimum(counts, 2 if self._has_strata else 1)
        self.shares = counts / counts.sum()
        if self._allocation is not None:
            self.shares = self._allocated(_only(groups, self._part[units]))
        self.fewest = fewest_units(self.shares, self._least)

    def _allocated(self, groups: Array | None) -> Array:
        """Return the parts' shares, given the group that each lies in."""
        axis = self.source.study.problem.layout.groups
        if axis is None or groups is None:
            raise ValueError(
                "allocation shares units among groups, and here there is one sample, "
                "or the pairs, clusters, matched sets or design strata span the "
                "groups. Leave it out."
            )
        parts = allocated(self._allocation, axis.labels, (len(axis.labels),))
        within = self._counts / np.bincount(groups, self._counts)[groups]
        return within * parts[groups] / parts.sum()

    def warnings(self, z: float) -> Iterator[str]:
        """Say what limits a plan from this pilot, whose own test has this `z`."""
        if z < _CLEAR_EFFECT:
            if z > 1.1:
                extent = (
                    f"it lies {z:.1f} standard errors from the null, and one that is a "
                    f"standard error smaller needs {(z / (z - 1)) ** 2:.1f} times the "
                    "size"
                )
            else:
                extent = (
                    "it shows little or nothing in the order's direction, which "
                    "larger= and reverse= set"
                )
            yield (
                f"The pilot's effect is itself uncertain: {extent}. The simulation "
                "takes it as the truth. Plan also for the least effect that matters."
            )
        shown = self.shares @ (1 - 1 / self._counts)
        if shown < _LEAST_SHOWN - 1e-9 and (self._has_strata or self._rows_of):
            part = "stratum" if self._has_strata else "group"
            where = f" in each {part}" if len(self._counts) > 1 else ""
            yield (
                f"The pilot has so few {self.units or 'records'}{where} that "
                f"resampling them shows only about {shown:.0%} of their variance. So "
                "the power is too high, and a size should be divided by that share."
            )

    def seconds(self, nobs: int) -> float:
        sample, records = self._sample, nobs * self._records_each
        has_covariates = sample is not None and sample.covariates is not None
        return costs.RECORD_STUDY(1, records, sample is not None, has_covariates)

    def sizes(self, nobs: int) -> Array:
        if not self._has_strata:
            return group_sizes(nobs, self.shares)
        sizes = apportion(nobs, self.shares)
        if (sizes < self._least).any():
            raise ValueError(
                f"nobs={nobs} leaves a stratum of the design too few "
                f"{self.units or 'records'} for a variance. It is the total of all "
                f"strata: take {self.fewest} or more."
            )
        return sizes

    def ideal(self, nobs: int) -> tuple[Study, float]:
        return self.source.study.summarised(self.source.records), self._counts.sum()

    def draw(self, sizes: Array, streams: list[np.random.Generator]) -> Study:
        chosen = np.concatenate(
            [
                units[np.searchsorted(totals, rng.random(size) * totals[-1], "right")]
                for (units, totals), size, rng in zip(
                    self._pools, sizes, streams, strict=True
                )
            ]
        )
        if self._rows_of is None:
            rows, copies = np.unique(chosen, return_counts=True)
            cluster, part = None, self._part[rows]
        else:  # A cluster that is drawn twice is two clusters.
            rows, cluster = self._rows_of.of(chosen)
            copies, part = self._copies[rows], self._part[chosen][cluster]
        source, sample, sets = self.source, None, None
        if self.units == _SETS:  # Each one that is drawn is a stratum of its own.
            source, sets, cluster = source.with_strata(len(chosen)), cluster, None
        if self._sample is not None:
            sample = self._drawn(self._sample.take(rows), copies, cluster, part, sizes)
            sample = replace(sample, cells=self._moved(sample.cells, sets))
        if self._data is not None:
            records, units = self._records_of.of(rows)
            data = replace(self._data.take(records), copies=copies[units].astype(float))
            data = replace(data, unit=None if data.unit is None else units)
            if sets is not None:
                data = replace(data, stratum=sets[units])
            return source.of_records(NumericRecords(data, units, None, sample))
        if sample is None:
            return source.of_counts(self._moved(self._cells[rows], sets), copies)
        return source.of_records(sample)

    def _moved(self, cells: Array, strata: Array | None) -> Array:
        """Return the same groups and categories in other strata, if there are any."""
        size = self.source.study.problem.table[0].size
        return cells if strata is None else strata * size + cells % size

    def _drawn(
        self,
        sample: Sample,
        copies: Array,
        cluster: Array | None,
        part: Array,
        sizes: Array,
    ) -> Sample:
        """Give the drawn rows their design, which is one with replacement."""
        weights, stratum = sample.sampling.weights, None
        if self._has_strata:
            stratum = part
            if sample.described.weights is not None:  # Strata keep their populations.
                weights = weights * (self._counts / sizes)[part]
        sampling = Sampling.of(weights, copies, cluster, stratum)
        lonely = sample.sampling.lonely
        sampling = replace(sampling, lonely="adjust" if lonely == "raise" else lonely)
        return replace(sample, sampling=sampling, rows=np.arange(len(weights)))


def _are_matched(strata: Array, groups: Array, copies: Array) -> bool:
    """Tell whether strata are many and small, and most have a lone record of a group.

    Such strata are subjects or matched sets. A larger study has more of them, whereas
    it has more records in each of its centres.
    """
    counts = np.zeros((strata.max() + 1, groups.max() + 1))
    np.add.at(counts, (strata, groups), copies)
    counts = counts[counts.any(axis=1)]
    are_small = counts.sum(axis=1).mean() <= len(counts)
    return bool(are_small and (counts == 1).any(axis=1).mean() > 0.5)


def _only(values: Array, codes: Array) -> Array | None:
    """Return the one value that each code has, or None if some code has several."""
    own = np.zeros(codes.max() + 1, int)
    own[codes] = values
    return own if (own[codes] == values).all() else None
