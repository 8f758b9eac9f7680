"""How each censored record moves any function of its group's hazards."""

import numpy as np

from ..._typing import Array
from ...curves.observations import Observations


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
    # The first rows hold minus the sums expected so far; the others add an event.
    steps, expected = len(times) + 1, -terms.T * hazard[:, None]
    table = np.zeros((2 * steps, len(terms)))
    np.cumsum(expected, axis=0, out=table[1:steps])
    np.add(table[1:steps], terms.T, out=table[steps + 1 :])
    is_seen = sample.status > 0 if is_event is None else is_event
    is_seen = is_seen & (sample.outcome == np.append(np.nan, times)[exits])
    if sample.entry is not None:
        is_seen &= sample.outcome > sample.entry
    sums = table[exits + steps * is_seen]
    if sample.entry is not None:
        sums -= table[np.searchsorted(times, sample.entry, "right")]
    if sample.weight is not None:
        sums *= sample.weight[:, None]
    return sums
