"""Censored records, and the risk sets that they make."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Self

import numpy as np

from ..._arrays import ratio, tail_sums
from ..._lazy import cached_property
from ..._typing import Array
from ...curves.observations import Observations
from .influence import martingale_sums
from .runs import Runs

#: So many numbers of groups by times are written out at once. Risk sets with more
#: are held as runs, if the groups are so many that this saves memory.
_AT_ONCE, _MANY_GROUPS = 1_000_000, 6


@dataclass(frozen=True, eq=False)
class RiskSets:
    """One stratum at its event `times`. The others are groups by times."""

    times: Array
    events: Array | Runs
    at_risk: Array | Runs
    #: Where those are weighted: the same in records, and Kish's number at risk.
    counted: Self | None = None
    kish: Array | Runs | None = None

    @classmethod
    def in_runs(cls, times: Array, groups: Iterable[Self]) -> Self:
        """Join the risk sets of single groups."""
        packed = [[Runs.of(part).rows[0] for part in own._parts] for own in groups]
        events, at_risk, *more = (Runs(list(a)) for a in zip(*packed, strict=True))
        if not more:
            return cls(times, events, at_risk)
        return cls(times, events, at_risk, cls(times, more[1], more[2]), more[0])

    @property
    def _parts(self) -> list[Array | Runs]:
        weighted = [self.effective, *self.counted._parts] if self.counted else []
        return [self.events, self.at_risk, *weighted]

    def _take(self, times: Array | slice, groups: Array | slice = slice(None)) -> Self:
        return type(self)(
            self.times[times],
            self.events[groups][:, times],
            self.at_risk[groups][:, times],
            self.counted and self.counted._take(times, groups),
            None if self.kish is None else self.kish[groups][:, times],
        )

    def until(self, horizon: float | None) -> Self:
        end = np.inf if horizon is None else horizon
        return self._take(slice(np.searchsorted(self.times, end, "right")))

    def after(self, start: float) -> Self:
        return self._take(slice(np.searchsorted(self.times, start, "right"), None))

    def of_groups(self, places: Array) -> Self:
        """Keep some groups, and the times of their events."""
        is_held = self.events[places].sum(axis=0) > 0
        return self._take(
            slice(None) if is_held.all() else is_held.nonzero()[0], places
        )

    def among(self, places: Array) -> Self:
        """Keep some groups, so that a curve that ends goes on by theirs alone."""
        return self._take(slice(None), places)

    @property
    def records(self) -> Self:
        """The risk sets without weights."""
        return self.counted or self

    @property
    def effective(self) -> Array | Runs:
        """The numbers of equal records that would be as precise as those at risk."""
        return self.at_risk if self.kish is None else self.kish

    @cached_property
    def total_effective(self) -> Array:
        return self.effective.sum(axis=0)

    @cached_property
    def pooled_hazard(self) -> Array:
        return ratio(self.events.sum(axis=0), self.at_risk.sum(axis=0))

    def hazard(self, group: int) -> Array:
        """Return a group's own hazard; where none of it is at risk, the pooled one."""
        return ratio(self.events[group], self.at_risk[group], self.pooled_hazard)

    def steps(self, group: int) -> tuple[Array, Array]:
        """Return the places at which a group's curve falls, and its hazard there."""
        places = np.flatnonzero(hazard := self.hazard(group))
        return places, hazard[places]

    def survival(self, group: int) -> Array:
        """Return a group's Kaplan-Meier curve: 1, and then its value at each time."""
        return np.append(1.0, np.cumprod(1 - self.hazard(group)))


def in_blocks(strata: list[RiskSets]) -> Iterator[tuple[Array, Array]]:
    """Yield the events and the numbers at risk of all strata, some times at a time."""
    step, parts = _AT_ONCE // len(strata[0].events), []
    for risk in strata:
        starts = range(0, len(risk.times), step)
        is_long = len(starts) > 1
        parts += [risk._take(slice(a, a + step)) for a in starts] if is_long else [risk]
    blocks = np.cumsum([len(part.times) for part in parts]) // step
    for _, places in groupby(range(len(parts)), blocks.item):
        some = [parts[place] for place in places]
        yield np.hstack([a.events for a in some]), np.hstack([a.at_risk for a in some])


class FollowUp:
    """Censored records. Each is at risk for entry < t <= its time.

    They are held in the order of their times, so every search among those is quick.
    """

    def __init__(self, data: Observations) -> None:
        self.data = data.sorted()
        assert self.data.status is not None
        self.is_event = self.data.status > 0

    def at_risk(self, times: Array) -> Array:
        """Count the records at risk at some sorted times: groups by times."""
        return self.totals_at_risk(times, slice(None), [self.data.copies])[0]

    def alone(self, group: int, rows: Array | slice = slice(None)) -> Self:
        """Return the follow-up of one group, among some rows."""
        own = np.flatnonzero(self.data.group[rows] == group)
        some = self.data.take(own if isinstance(rows, slice) else rows[own])
        some = replace(some, group=0 * some.group)
        return type(self)(some)

    def totals_at_risk(
        self, times: Array, rows: Array | slice, values: list[Array]
    ) -> Array:
        """Add up values of some rows over those at risk: values by groups by times."""
        data, width = self.data, len(times) + 1

        def at_or_after(moments: Array) -> Array:
            places = data.group[rows] * width + np.searchsorted(times, moments, "right")
            sums = [np.bincount(places, a[rows], data.groups * width) for a in values]
            return tail_sums(np.reshape(sums, (len(values), -1, width)))[..., 1:]

        staying = at_or_after(data.outcome[rows])
        if data.entry is None:
            return staying
        return staying - at_or_after(data.entry[rows])

    def _is_seen(self, rows: Array | slice) -> Array:
        """Mark the events. One at the moment of entry was never at risk."""
        data, seen = self.data, self.is_event[rows]
        if data.entry is None:
            return seen
        return seen & (data.outcome[rows] > data.entry[rows])

    def _events(self, times: Array, rows: Array | slice, marks: Array) -> list[Array]:
        """Return the marked events in records and by weight: groups by times."""
        data, size = self.data, self.data.groups * len(times)
        places = np.searchsorted(times, data.outcome[rows][marks])
        cells = data.group[rows][marks] * len(times) + places
        amounts = [data.copies] if data.weight is None else [data.copies, data.masses]
        return [
            np.bincount(cells, a[rows][marks], size).reshape(data.groups, -1)
            for a in amounts
        ]

    def _risk_sets(self, rows: Array | slice) -> RiskSets:
        data = self.data
        times = np.unique(data.outcome[rows][self._is_seen(rows)])
        is_large = data.groups * len(times) * data.strata > _AT_ONCE
        if data.groups < _MANY_GROUPS or not is_large:
            return self._at(times, rows)
        groups = (self.alone(group, rows) for group in range(data.groups))
        return RiskSets.in_runs(times, (a._at(times, slice(None)) for a in groups))

    def _at(self, times: Array, rows: Array | slice) -> RiskSets:
        """Return the risk sets of some rows, at times that include their events."""
        data, events = self.data, self._events(times, rows, self._is_seen(rows))
        if data.weight is None:
            return RiskSets(
                times, events[0], self.totals_at_risk(times, rows, [data.copies])[0]
            )
        amounts = [data.copies, data.masses, data.masses * data.weight]
        counts, masses, squares = self.totals_at_risk(times, rows, amounts)
        # Round-off must leave no weight at risk, or surviving, where no record is.
        masses = np.where(counts > events[0], np.maximum(masses, events[1]), events[1])
        kish = ratio(masses**2, squares.clip(0), 1.0).clip(1).clip(max=counts)
        return RiskSets(
            times, events[1], masses, RiskSets(times, events[0], counts), kish
        )

    def influence(self, sample: Observations, risk: RiskSets, slopes: Array) -> Array:
        """Return records by functions, given their slopes in each log(1 - hazard).

        With the weight R at risk, a record of weight w moves the hazard h by
        ``w (dN - Y h) / R``, and so log(1 - h) by minus that over 1 - h. The `slopes`
        are those at the group's `steps`.
        """
        group = sample.group[0]
        steps, hazard = risk.steps(group)
        each = ratio(-np.ones(1), risk.at_risk[group][steps] * (1 - hazard))
        expected = each * hazard
        return martingale_sums(
            sample, risk.times[steps], slopes, lambda a: (a * expected, a * each)
        )

    def score_influence(
        self, sample: Observations, risk: RiskSets, terms: Array, fitted: Array
    ) -> Array:
        """Return that on sums of `terms` times the events beyond a `fitted` hazard.

        These are the score residuals of Lin and Wei (1989).
        """
        return martingale_sums(sample, risk.times, terms, lambda a: (a * fitted, a))

    def events_shown(self, risk: RiskSets, group: int) -> Array:
        """Return the events whose variance a group's `score_influence` shows."""
        return risk.events[group]

    @property
    def is_plain(self) -> bool:
        """Whether each risk set is a simple sample, as Greenwood's formula takes it."""
        return self.data.design is None and self.all_causes is self

    @property
    def all_causes(self) -> "FollowUp":
        """The follow-up in which any kind of event ends the survival."""
        return self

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
