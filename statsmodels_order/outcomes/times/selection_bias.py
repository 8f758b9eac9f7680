"""Notice dropout and late entry that balancing on covariates does not undo.

Let s be a record's predicted log hazard. If a group's mean s is off by some amount, so
is its log hazard. Each bias is a sum of terms, whose squares give its variance.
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


def _of_dropout(follow_up: FollowUp, score: Array, horizon: float) -> Array:
    """Return each group's bias, and the variance of that estimate.

    When a record that lies d above the mean s of the weight R at risk is censored, that
    mean falls by w d / R. This counts by the share of the events still to come.
    """
    data = follow_up.data
    rows = np.flatnonzero(~follow_up.is_event & (data.outcome < horizon))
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
    return np.array(
        [np.bincount(group, data.copies[rows] * terms**k, data.groups) for k in (1, 2)]
    )


def _of_entry(follow_up: FollowUp, score: Array, horizon: float) -> Array:
    """Return the same for late entry.

    Only survivors enter. A cumulative hazard H tilts them by exp(-H e^s), which lowers
    their mean s by about H var(s). Balancing takes that for a difference at the origin.
    """
    data, risk = follow_up.data, follow_up.all_causes.whole.until(horizon)
    found = np.zeros((2, data.groups))
    for group in range(data.groups if data.entry is not None else 0):
        own = data.take(rows := np.flatnonzero(data.group == group))
        assert own.entry is not None
        p, hazard = shares(own.masses), risk.hazard(group)
        places = np.searchsorted(risk.times, own.entry, "right")
        so_far = np.append(0, np.cumsum(hazard))[places]
        spread = p @ (score[rows] - p @ score[rows]) ** 2
        # H varies with the entries, and with the hazards that they came after.
        later = tail_sums(np.bincount(places, p, len(hazard) + 1))[1:]
        variance = (p * own.shares) @ (so_far - p @ so_far) ** 2
        variance += later**2 @ ratio(hazard, risk.effective[group])
        found[:, group] = spread * p @ so_far, spread**2 * variance
    return found


_MESSAGES = {
    _of_dropout: (
        "Dropout follows the covariates, and differently in the groups, which may bias "
        "the comparison by {:.1f} standard errors. Balancing does not undo that. "
        "Stratify by the covariate, take an earlier horizon=, or fit Cox's model with "
        "statsmodels' PHReg and test it with InequalityTest."
    ),
    _of_entry: (
        "Those who enter late are survivors, and more so in one group, so balancing "
        "their covariates may bias the comparison by {:.1f} standard errors. Stratify "
        "by the covariate, or fit Cox's model with statsmodels' PHReg and its entry=, "
        "and test it with InequalityTest."
    ),
}


def selection_diagnostic(follow_up: FollowUp, horizon: float) -> str | None:
    """Say that the groups lose or gain different kinds of record, if they do."""
    data = follow_up.data
    if data.design is None or data.design.covariates is None:
        return None
    score = _prognosis(follow_up, data.design.covariates[data.units], horizon)
    risk = follow_up.whole.until(horizon)
    variances = 1 / (risk.effective @ risk.pooled_hazard).clip(1)
    for biases, message in _MESSAGES.items():
        bias, noise = biases(follow_up, score, horizon)
        gaps = abs(bias[:, None] - bias)
        z = ratio(gaps, np.sqrt(noise[:, None] + noise))
        in_errors = gaps / np.sqrt(variances[:, None] + variances)
        # Each further group gives chance more pairs to choose from.
        is_seen = z > _LEAST_Z + np.log(data.groups / 2) / 1.5
        if (most := in_errors[is_seen].max(initial=0)) > _LEAST_BIAS:
            return message.format(most)
    return None
