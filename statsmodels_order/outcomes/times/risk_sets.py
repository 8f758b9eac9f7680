"""Censored records, and the risk sets that they make."""

from dataclasses import dataclass, replace

import numpy as np

from ..._arrays import ratio, tail_sums
from ..._lazy import cached_property
from ..._typing import Array
from ...curves.observations import Observations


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

    def after(self, start: float) -> "RiskSets":
        late = slice(np.searchsorted(self.times, start, "right"), None)
        return RiskSets(self.times[late], self.events[:, late], self.at_risk[:, late])

    def of_groups(self, places: Array) -> "RiskSets":
        events = self.events[places]
        own = events.any(axis=0)
        return RiskSets(self.times[own], events[:, own], self.at_risk[places][:, own])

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


class FollowUp:
    """Censored records. Each is at risk for entry < t <= its time."""

    def __init__(self, data: Observations) -> None:
        assert data.status is not None
        self.data, self.is_event = data, data.status > 0

    def at_risk(self, times: Array, rows: Array | slice = slice(None)) -> Array:
        """Count those of some rows at risk at some sorted times: groups by times."""
        data, width = self.data, len(times) + 1
        group, copies = data.group[rows], data.copies[rows]

        def at_or_after(moments: Array) -> Array:
            places = group * width + np.searchsorted(times, moments, "right")
            counts = np.bincount(places, copies, data.groups * width)
            return tail_sums(counts.reshape(-1, width))[:, 1:]

        staying = at_or_after(data.outcome[rows])
        return (
            staying if data.entry is None else staying - at_or_after(data.entry[rows])
        )

    def at_risk_in(self, group: int, times: Array) -> Array:
        """Count those of one group alone."""
        some = self.data.take(np.flatnonzero(self.data.group == group))
        return FollowUp(replace(some, group=0 * some.group)).at_risk(times)[0]

    def _risk_sets(self, rows: Array | slice) -> RiskSets:
        data = self.data
        time, seen = data.outcome[rows], self.is_event[rows]
        if data.entry is not None:  # An event at the moment of entry was never at risk.
            seen = seen & (time > data.entry[rows])
        times, places = np.unique(time[seen], return_inverse=True)
        cells = data.group[rows][seen] * len(times) + places
        events = np.bincount(cells, data.copies[rows][seen], data.groups * len(times))
        return RiskSets(
            times, events.reshape(data.groups, -1), self.at_risk(times, rows)
        )

    @cached_property
    def strata(self) -> list[RiskSets]:
        data = self.data
        if data.strata == 1:
            return [self.whole]
        return list(map(self._risk_sets, data.rows_by(data.stratum, data.strata)))

    @cached_property
    def whole(self) -> RiskSets:
        """The risk sets, were there no strata."""
        return self._risk_sets(slice(None))

    def last_followed(self, by_stratum: bool = False) -> Array:
        """Return the time up to which each group's curve is known: for ever, once 0."""
        data = self.data
        curve = data.group + by_stratum * data.groups * data.stratum
        ends = np.zeros(data.counts.size if by_stratum else data.groups)
        np.maximum.at(ends, curve, data.outcome)
        is_open = (data.outcome == ends[curve]) & ~self.is_event
        return np.where(np.bincount(curve[is_open], minlength=len(ends)), ends, np.inf)
