"""How each censored record moves any function of its group's hazards."""

import numpy as np

from ..._typing import Array
from ...curves.observations import Observations

#: So many terms are added up together, to stay in the cache.
_AT_ONCE = 100_000


def martingale_sums(
    sample: Observations,
    times: Array,
    hazard: Array,
    terms: Array,
    is_event: Array | None = None,
) -> Array:
    """Return each record's weight, times its sum of ``terms (dN - Y hazard)``.

    dN is 1 at its own event, which by default is of any kind, and Y is 1 while it is
    at risk. `terms` is sums by times, and the result is records by sums.
    """
    assert sample.status is not None
    exits = np.searchsorted(times, sample.outcome, "right")
    is_seen = sample.status > 0 if is_event is None else is_event
    is_seen = is_seen & (sample.outcome == np.append(np.nan, times)[exits])
    if sample.entry is not None:
        is_seen &= sample.outcome > sample.entry
    # A row of the table holds minus the sums expected so far; then, with an event.
    steps, sums = len(times) + 1, np.empty((len(terms), len(sample)))
    places, step = exits + steps * is_seen, max(_AT_ONCE // steps, 1)
    entries = (
        None if sample.entry is None else times.searchsorted(sample.entry, "right")
    )
    for start in range(0, len(terms), step):
        some, own = terms[start : start + step], sums[start : start + step]
        table = np.zeros((len(some), 2 * steps))
        np.cumsum(some * -hazard, axis=1, out=table[:, 1:steps])
        np.add(table[:, 1:steps], some, out=table[:, steps + 1 :])
        own[:] = table.take(places, axis=1)
        if entries is not None:
            own -= table.take(entries, axis=1)
    if sample.weight is not None:
        sums *= sample.weight
    return sums.T
