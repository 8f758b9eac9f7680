"""How each censored record moves any function of its group's hazards."""

from collections.abc import Callable

import numpy as np

from ..._running import keep_freed_memory
from ..._typing import Array
from ...curves.observations import Observations

#: So many terms are added up together, to stay in the cache.
_AT_ONCE = 100_000

#: For some sums, by times: what is expected of a record at risk, and what its event
#: adds. With two kinds of event, the statuses 1 and 2 each add their own.
Terms = Callable[[Array], tuple[Array, ...]]


def martingale_sums(
    sample: Observations, times: Array, slopes: Array, terms: Terms
) -> Array:
    """Return each record's weight, times what its event adds, less what was expected.

    `terms` takes some rows of `slopes`, and the result is records by those rows.
    """
    assert sample.status is not None
    keep_freed_memory()
    exits, entries = np.searchsorted(times, sample.outcome, "right"), None
    is_seen = sample.outcome == np.append(np.nan, times)[exits]
    if sample.entry is not None:
        is_seen &= sample.outcome > sample.entry
        entries = np.searchsorted(times, sample.entry, "right")
    kinds, sums = sample.status * is_seen, np.empty((len(slopes), len(sample)))
    step, places = max(_AT_ONCE // (len(times) + 1), 1), None
    for start in range(0, len(slopes), step):
        expected, *added = terms(slopes[start : start + step])
        if places is None:
            places = exits + (len(times) + 1) * np.minimum(kinds, len(added))
        # Minus the sums expected so far; then the same with each kind of event.
        table = np.zeros((len(expected), len(added) + 1, len(times) + 1))
        np.cumsum(-expected, axis=1, out=table[:, 0, 1:])
        for kind, own in enumerate(added, 1):
            np.add(table[:, 0, 1:], own, out=table[:, kind, 1:])
        rows, some = table.reshape(len(table), -1), sums[start : start + step]
        rows.take(places, axis=1, out=some, mode="clip")
        if entries is not None:
            some -= rows.take(entries, axis=1)
        if sample.weight is not None:
            some *= sample.weight
    return sums.T
