"""How each censored record moves any function of its group's hazards."""

import numpy as np

from ..._arrays import ratio
from ..._typing import Array
from ...curves.observations import Observations
from .risk_sets import RiskSets


def martingale_sums(
    sample: Observations, times: Array, hazard: Array, terms: Array, is_event: Array
) -> Array:
    """Return each record's sum over the times of ``terms (dN - Y hazard)``.

    dN is 1 at its own event, and Y is 1 while it is at risk. `terms` is sums by times,
    and the result is records by sums.
    """
    exits = np.searchsorted(times, sample.outcome, "right")
    expected = np.zeros((len(times) + 1, len(terms)))
    np.cumsum(terms.T * hazard[:, None], axis=0, out=expected[1:])
    sums = -expected[exits]
    is_seen = is_event & (sample.outcome <= times.max(initial=-1))
    if sample.entry is not None:
        sums += expected[np.searchsorted(times, sample.entry, "right")]
        is_seen &= sample.outcome > sample.entry
    sums[is_seen] += terms.T[exits[is_seen] - 1]
    return sums


def hazard_influence(sample: Observations, risk: RiskSets, slopes: Array) -> Array:
    """Return records by functions, given the functions' slopes in log(1 - hazard).

    With the weight R at risk, a record of weight w moves the hazard h by
    ``w (dN - Y h) / R``, and so log(1 - h) by minus that over 1 - h.
    """
    assert sample.status is not None
    group = sample.group[0]
    hazard = risk.hazard(group)
    terms = slopes * ratio(np.ones(1), risk.at_risk[group] * (1 - hazard))
    sums = martingale_sums(sample, risk.times, hazard, terms, sample.status > 0)
    return sums * -(sample.masses / sample.copies)[:, None]
