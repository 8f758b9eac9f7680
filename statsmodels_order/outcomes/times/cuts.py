"""The horizon, and the times at which survival curves are compared."""

import numpy as np

from ..._typing import Array
from ...data import listing
from ...orders.cuts import CutRequest, default_count, quantiles
from .risk_sets import FollowUp

#: By default the horizon has so many at risk, and the cuts lie so many events apart.
_AT_RISK, _EVENTS_APART, _MOST_CUTS = 10, 15, 10


def chosen_horizon(follow_up: FollowUp, asked: CutRequest) -> float:
    if asked.horizon is not None:
        return asked.horizon
    times = follow_up.data.outcome
    last_cut = 0.0 if asked.listed is None else asked.listed[-1]
    if last_cut and follow_up.is_event.all():
        return float(max(times.max(), last_cut))
    exits = np.unique(times)
    fewest = follow_up.at_risk(exits).min(axis=0)
    horizon = exits[fewest >= min(_AT_RISK, np.ceil(fewest.max() / 2))][-1]
    if horizon <= follow_up.whole.times.min(initial=np.inf):  # No event by then.
        horizon = min(follow_up.last_followed().min(), exits[-1])
    return float(max(horizon, last_cut))


def chosen_cuts(
    follow_up: FollowUp, asked: CutRequest, order: str, horizon: float, pairs: int
) -> Array:
    """Return the times that name the contrasts; icx starts at 0, icv ends last."""
    if asked.listed is not None:
        cuts = asked.listed
    elif not len((risk := follow_up.whole.until(horizon)).times):
        cuts = np.array([horizon])
    else:
        events = risk.events.sum(axis=0)
        most = min(_MOST_CUTS, default_count(pairs))
        count = asked.count or int(np.clip(events.sum() // _EVENTS_APART, 1, most))
        cuts = quantiles(risk.times, events, np.arange(1, count) / count)
        # An area up to the first event is the same in every group.
        is_useful = (
            cuts > risk.times[0] if order in ("icx", "icv") else cuts < risk.times[-1]
        )
        cuts = np.union1d(cuts[is_useful], [horizon])
    if order == "icx":
        return np.union1d([0.0], cuts[cuts < horizon])
    return np.union1d(cuts, [horizon]) if order == "icv" else cuts


def check_follow_up(
    follow_up: FollowUp, asked: CutRequest, groups: tuple[object, ...]
) -> None:
    """Refuse times, or a request, with which the curves cannot be compared."""
    cuts, horizon, ends = asked.listed, asked.horizon, follow_up.last_followed()
    if cuts is not None:
        if cuts[0] <= 0 or cuts[-1] > (horizon or np.inf):
            raise ValueError(
                "cuts must be times above 0, up to any horizon=; got "
                f"{listing(cuts.tolist())}."
            )
        horizon = horizon or cuts[-1]
    if horizon is not None and horizon > ends.min():
        raise ValueError(
            f"The group {listing([groups[ends.argmin()]])} was followed only to "
            f"{ends.min():g}, so its curve at {horizon:g} is unknown. Keep horizon= "
            f"and cuts= at or below {ends.min():g}."
        )
    risk = follow_up.whole.until(min(asked.horizon or np.inf, ends.min()))
    if not len(risk.times):
        raise ValueError(
            "There are no events while every group is followed, up to any horizon=. "
            "Check that event= is 1 for an event, or censored= 1 for a censored record."
        )
    if not risk.at_risk.all(axis=0).any():
        raise ValueError(
            "The groups are never all at risk at one event, so their curves cannot be "
            "compared. Check entry=, or leave out the group that enters late."
        )
