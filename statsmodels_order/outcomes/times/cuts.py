"""The horizon, and the times at which survival curves are compared."""

from collections.abc import Callable

import numpy as np

from ..._arrays import ratio
from ..._typing import Array
from ...data import listing
from ...orders.cuts import CutRequest, default_count, quantiles, range_ends
from .risk_sets import FollowUp

#: By default each group would have so many at risk at the horizon, were there no
#: events; and so many, had it the pooled hazard. Two equal groups then have 5 in all.
_FOLLOWED = 10
_ENOUGH = _FOLLOWED, 2.5
#: The horizon is first sought among so many of a group's last records.
_LATE = 1000
#: The default cuts lie so many events apart.
_EVENTS_APART, _MOST_CUTS = 8, 10
#: A group under `_FOLLOWED` is tiny beside another that is so many times as large.
_TINY = 4


def idle_groups(follow_up: FollowUp) -> Array:
    """Mark the groups that are too small, or too briefly seen, to limit the others."""
    sizes = follow_up.data.counts.sum(axis=0)
    is_tiny = (sizes < _FOLLOWED) & (_TINY * sizes < sizes.max())
    is_idle = is_tiny | (follow_up.whole.at_risk.sum(axis=1) == 0)
    return is_tiny if is_idle.all() else is_idle


def stated_horizon(asked: CutRequest, order: str) -> float | None:
    """Return the time at which the caller ends all follow-up, if there is one.

    A range ends it too; except in icx order, whose areas lie beyond each time.
    """
    high = asked.between[1] if asked.between and order != "icx" else None
    return asked.horizon if high is None else high


def last_useful_times(follow_up: FollowUp) -> Array:
    """Return the latest horizon that each group could bear.

    The rule looks at how a group enters and is censored, and not at its own events,
    which would tie the horizon to the difference that is tested.
    """
    data, risk = follow_up.data, follow_up.all_causes.whole.records
    everyone, ends = np.append(1.0, np.cumprod(1 - risk.pooled_hazard)), []
    for group in range(data.groups):
        own, curve = follow_up.alone(group), risk.survival(group)
        # Mostly the answer lies among the last exits, and those show that it does.
        for start in own.data.outcome[-_LATE:][0], -np.inf:
            exits = np.unique(data.outcome[np.searchsorted(data.outcome, start) :])
            before = np.searchsorted(risk.times, exits)
            followed = ratio(own.at_risk(exits)[0], curve[before])
            # A curve that has come to 0 is known from there on.
            known = np.count_nonzero(curve[before])
            followed[known:] = followed[known - 1]
            expected = followed * everyone[before]
            least = np.minimum(_ENOUGH, [followed.max() / 2, expected.max() / 2])
            is_enough = (followed >= least[0] - 1e-9) & (expected >= least[1] - 1e-9)
            if is_enough.any() and (least == _ENOUGH).all():
                break
        ends.append(exits.max(where=is_enough, initial=exits[0]))
    return np.array(ends)


def _horizon_of_format_3(follow_up: FollowUp) -> float:
    exits = np.unique(follow_up.data.outcome)
    fewest = follow_up.at_risk(exits).min(axis=0)
    return exits[fewest >= min(10, np.ceil(fewest.max() / 2))][-1]


def chosen_horizon(
    follow_up: FollowUp, asked: CutRequest, order: str, useful: Callable[[], Array]
) -> float:
    """Return the horizon, given what finds the `last_useful_times`."""
    if (stated := stated_horizon(asked, order)) is not None:
        return stated
    times, is_used = follow_up.data.outcome, ~idle_groups(follow_up)
    last_cut = 0.0 if asked.listed is None else asked.listed[-1]
    last_cut = max([last_cut, *filter(None, asked.between or ())])
    if last_cut and follow_up.is_event.all():
        return float(max(times.max(), last_cut))
    if asked.is_of_format_3:
        horizon = _horizon_of_format_3(follow_up)
    else:
        horizon = useful()[is_used].min()
    if horizon <= follow_up.whole.times.min(initial=np.inf):  # No event by then.
        horizon = min(follow_up.last_followed()[is_used].min(), times.max())
    return float(max(horizon, last_cut))


def chosen_cuts(
    follow_up: FollowUp, asked: CutRequest, order: str, horizon: float, pairs: int
) -> Array:
    """Return the times that name the contrasts.

    Where no range says otherwise, icx starts at 0 and icv ends at the horizon: there
    they compare the whole restricted means.
    """
    low, high = range_ends(asked.between)
    low, high = max(low, 0.0), min(high, horizon)
    if asked.listed is not None:
        cuts = asked.listed
    else:
        risk = follow_up.whole.records.until(high)
        risk = risk.after(low) if low else risk
        cuts = _event_quantiles(
            risk.times, risk.events.sum(axis=0), asked, order, pairs
        )
        # A range of hazards starts the first interval, and is no cut itself.
        starts = [low] if low and order != "hazard_rate" else []
        cuts = np.union1d(cuts, [*starts, high])
    if order == "icx":
        return np.union1d([low], cuts[cuts < horizon])
    return np.union1d(cuts, [high]) if order == "icv" else cuts


def _event_quantiles(
    times: Array, events: Array, asked: CutRequest, order: str, pairs: int
) -> Array:
    if not len(times):
        return times
    most, apart = (
        min(_MOST_CUTS, default_count(pairs)),
        15 if asked.is_of_format_3 else _EVENTS_APART,
    )
    count = asked.count or int(np.clip(events.sum() // apart, 1, most))
    cuts = quantiles(times, events, np.arange(1, count) / count)
    # An area up to the first event is the same in every group.
    return cuts[cuts > times[0] if order in ("icx", "icv") else cuts < times[-1]]


def check_follow_up(
    follow_up: FollowUp, asked: CutRequest, order: str, groups: tuple[object, ...]
) -> None:
    """Refuse times, or a request, with which the curves cannot be compared."""
    risk, cuts = follow_up.whole, asked.listed
    if cuts is not None and (cuts[0] <= 0 or cuts[-1] > (asked.horizon or np.inf)):
        raise ValueError(
            "cuts must be times above 0, up to any horizon=; got "
            f"{listing(cuts.tolist())}."
        )
    named = [] if cuts is None else cuts.tolist()
    named += [end for end in asked.between or () if end is not None]
    if asked.between and not all(0 <= a <= (asked.horizon or a) for a in named):
        raise ValueError(
            f"between must be times from 0 up to any horizon=; got {asked.between}."
        )
    last = asked.horizon or max(named, default=0)
    ends = np.where(idle_groups(follow_up), np.inf, follow_up.last_followed())
    if last > ends.min():
        raise ValueError(
            f"The group {listing([groups[ends.argmin()]])} was followed only to "
            f"{ends.min():g}, so its curve at {last:g} is unknown. Keep horizon= "
            f"and cuts= at or below {ends.min():g}, and any between= too."
        )
    stated = stated_horizon(asked, order)
    if not len((followed := risk.until(stated)).times):
        raise ValueError(
            "There are no events while every group is followed, up to any horizon=. "
            "Check that event= is 1 for an event, or censored= 1 for a censored record."
        )
    if cuts is not None and order != "icx" and cuts[-1] < risk.times[0]:
        raise ValueError(
            f"cuts= ends at {cuts[-1]:g}, before the first event, at "
            f"{risk.times[0]:g}. Keep within the range of the data."
        )
    is_seen = np.array([at_risk > 0 for at_risk in followed.at_risk])
    is_apart = is_seen.sum(axis=0).max() < 2
    if is_apart and follow_up.data.entry is None:
        brief = is_seen.any(axis=1).argmin()
        raise ValueError(
            "There are no events while every group is followed: the group "
            f"{listing([groups[brief]])} was followed only to "
            f"{follow_up.last_followed()[brief]:g}. Check its times, or leave it out."
        )
    is_used = ~idle_groups(follow_up)
    if is_apart or not is_seen[is_used].all(axis=0).any():
        raise ValueError(
            "The groups are never all at risk at one event, so their curves cannot be "
            "compared. Check entry=, or leave out the group that enters late."
        )
