"""Notice dropout that follows the covariates, which balancing does not undo.

Let s be a record's predicted log hazard. When one that lies d above the mean s of the
weight R at risk is censored, that mean falls by w d / R, and so does the log hazard of
all who stay. Summed over a group's dropouts, each by the share of its events that
are still to come, this is the bias of the group's log hazard. If dropout ignores s,
the terms have mean 0, and their squares give the sum's variance.
"""

import numpy as np

from ..._arrays import ratio, shares, tail_sums
from ..._typing import Array
from ...designs.balance import whitened
from .risk_sets import FollowUp

#: It warns of a bias of so many standard errors, seen with this z.
_LEAST_BIAS, _LEAST_Z = 0.2, 2.4


def _prognosis(follow_up: FollowUp, covariates: Array, horizon: float) -> Array:
    """Predict the log hazards, by a Poisson regression on the events expected."""
    data, expected = follow_up.data, np.zeros(len(follow_up.data))
    risk = follow_up.all_causes.whole.until(horizon)
    for group in range(data.groups):
        rows = np.flatnonzero(data.group == group)
        so_far = np.append(0, np.cumsum(risk.hazard(group)))
        expected[rows] = so_far[
            np.searchsorted(risk.times, data.outcome[rows], "right")
        ]
        if data.entry is not None:
            expected[rows] -= so_far[
                np.searchsorted(risk.times, data.entry[rows], "right")
            ]
    assert data.status is not None
    events = data.masses * ((data.status == 1) & (data.outcome <= horizon))
    x = whitened(covariates, shares(data.masses))
    slopes, ridge = np.zeros(x.shape[1]), np.eye(x.shape[1])
    for _ in range(4):
        fitted = shares(data.masses * expected * np.exp((x @ slopes).clip(-20, 20)))
        centred = x - fitted @ x
        information = events.sum() * (centred.T * fitted) @ centred + ridge
        slopes += np.linalg.solve(information, events @ centred - slopes)
    return x @ slopes


def dropout_diagnostic(follow_up: FollowUp, horizon: float) -> str | None:
    """Say that the groups lose different kinds of record, if they do."""
    data = follow_up.data
    if data.design is None or data.design.covariates is None:
        return None
    rows = np.flatnonzero(~follow_up.is_event & (data.outcome < horizon))
    if not len(rows):
        return None
    score = _prognosis(follow_up, data.design.covariates[data.units], horizon)
    times, places = np.unique(data.outcome[rows], return_inverse=True)
    totals = follow_up.totals_at_risk(
        times, slice(None), [data.masses, data.masses * score]
    )
    group, risk = data.group[rows], follow_up.whole.until(horizon)
    at_risk, sums = totals[:, group, places]
    to_come = np.pad(tail_sums(shares(np.asarray(risk.events))), [(0, 0), (0, 1)])
    to_come = to_come[group, np.searchsorted(risk.times, times, "right")[places]]
    terms = ratio(data.weights[rows] * to_come, at_risk) * (
        score[rows] - ratio(sums, at_risk)
    )
    bias, noise = (
        np.bincount(group, data.copies[rows] * terms**k, data.groups) for k in (1, 2)
    )
    variances = 1 / (risk.effective @ risk.pooled_hazard).clip(1)
    gaps = abs(bias[:, None] - bias)
    z = ratio(gaps, np.sqrt(noise[:, None] + noise))
    in_errors = gaps / np.sqrt(variances[:, None] + variances)
    # Each further group gives chance more pairs to choose from.
    is_biased = (in_errors > _LEAST_BIAS) & (
        z > _LEAST_Z + np.log(data.groups / 2) / 1.5
    )
    if not is_biased.any():
        return None
    return (
        "Dropout follows the covariates, and differently in the groups, which may bias "
        f"the comparison by {in_errors[is_biased].max():.1f} standard errors. "
        "Balancing does not undo that. Stratify by the covariate, take an earlier "
        "horizon=, or fit Cox's model with statsmodels' PHReg and test it with "
        "InequalityTest."
    )
