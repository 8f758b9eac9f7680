"""Censored records, and the risk sets that they make."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._arrays import ratio
from .._lazy import cached_property
from .._typing import Array


@dataclass(frozen=True, eq=False)
class RiskSets:
    """One stratum at its event `times`. The others are groups by times."""

    times: Array
    events: Array
    at_risk: Array

    def until(self, horizon: float | None) -> "RiskSets":
        end = np.searchsorted(
            self.times, np.inf if horizon is None else horizon, "right"
        )
        return RiskSets(self.times[:end], self.events[:, :end], self.at_risk[:, :end])

    def of_groups(self, places: Array) -> "RiskSets":
        events = self.events[places]
        kept = events.any(axis=0)
        return RiskSets(
            self.times[kept], events[:, kept], self.at_risk[places][:, kept]
        )

    @cached_property
    def pooled_hazard(self) -> Array:
        return self.events.sum(axis=0) / self.at_risk.sum(axis=0)

    def hazard(self, group: int) -> Array:
        """Return a group's own hazard; where none of it is at risk, the pooled one."""
        at_risk = self.at_risk[group]
        return np.where(
            at_risk > 0, ratio(self.events[group], at_risk), self.pooled_hazard
        )

    def survival(self, group: int) -> Array:
        """Return a group's Kaplan-Meier curve: 1, and then its value at each time."""
        return np.append(1.0, np.cumprod(1 - self.hazard(group)))


@dataclass(frozen=True, eq=False)
class Times:
    """A row for so many `copies` of a record, which is at risk for entry < t <= time.

    `horizon` and `cuts` are as the caller gave them.
    """

    time: Array
    entry: Array | None
    event: Array
    group: Array
    stratum: Array
    copies: Array
    horizon: float | None = None
    cuts: int | tuple[float, ...] | None = None
    #: Each row's segment, for `fit_by`.
    segments: Array | None = None

    def take(self, rows: Array) -> Self:
        return replace(
            self,
            time=self.time[rows],
            entry=None if self.entry is None else self.entry[rows],
            event=self.event[rows],
            group=self.group[rows],
            stratum=self.stratum[rows],
            copies=self.copies[rows],
            segments=None,
        )

    def of_groups(self, places: Array) -> Self:
        """Keep some groups, numbered in this sequence."""
        numbers = np.full(self.groups, -1)
        numbers[places] = np.arange(len(places))
        some = self.take(np.flatnonzero(numbers[self.group] >= 0))
        return replace(some, group=numbers[some.group])

    @cached_property
    def groups(self) -> int:
        return int(self.group.max()) + 1

    @cached_property
    def layers(self) -> Array:
        """Each row's stratum, among those that have rows."""
        return (np.cumsum(np.bincount(self.stratum) > 0) - 1)[self.stratum]

    @cached_property
    def sizes(self) -> Array:
        """The numbers of records: strata by groups."""
        count = (self.layers.max() + 1) * self.groups
        cells = self.layers * self.groups + self.group
        return np.bincount(cells, self.copies, count).reshape(-1, self.groups)

    def at_risk(self, times: Array, rows: Array | slice = slice(None)) -> Array:
        """Count those of some rows at risk at some sorted times: groups by times."""
        group, width = self.group[rows], len(times) + 1

        def before(moments: Array) -> Array:
            places = group * width + np.searchsorted(times, moments, "right")
            counts = np.bincount(places, self.copies[rows], self.groups * width)
            return counts.reshape(-1, width)[:, :-1].cumsum(axis=1)

        entry = np.full(len(group), -np.inf) if self.entry is None else self.entry[rows]
        return before(entry) - before(self.time[rows])

    def _risk_sets(self, rows: Array | slice) -> RiskSets:
        time, seen = self.time[rows], self.event[rows]
        if self.entry is not None:  # An event at the moment of entry was never at risk.
            seen = seen & (time > self.entry[rows])
        times, places = np.unique(time[seen], return_inverse=True)
        cells = self.group[rows][seen] * len(times) + places
        events = np.bincount(cells, self.copies[rows][seen], self.groups * len(times))
        return RiskSets(
            times, events.reshape(self.groups, -1), self.at_risk(times, rows)
        )

    @cached_property
    def strata(self) -> list[RiskSets]:
        if len(self.sizes) == 1:
            return [self.whole]
        order = np.argsort(self.layers, kind="stable")
        parts = np.split(order, np.cumsum(np.bincount(self.layers))[:-1])
        return list(map(self._risk_sets, parts))

    @cached_property
    def whole(self) -> RiskSets:
        """The risk sets, were there no strata."""
        return self._risk_sets(slice(None))
