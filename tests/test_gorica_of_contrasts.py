"""GORICA without a likelihood, against GORICA on estimates that are found by hand."""

import numpy as np
import pandas as pd
import pytest
from kinds import KINDS
from scipy import linalg, stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import (
    Design,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
    compare_hypotheses,
)

CUTS = [0.85, 1.35]
CLUSTERS = Design(weights="weight", cluster="cluster")


def relative(frame):
    """Leave out the number of parameters, which all the penalties share."""
    values = frame[["loglik", "penalty"]].to_numpy()
    return values - [0, values[-1, 1]]


def equalities(rows):
    terms = [[f"{a} * x{j + 1}" for j, a in enumerate(row) if a] for row in rows]
    return [" + ".join(own) + " = 0" for own in terms]


def agree(model, hypotheses, estimates, cov, rows, **options):
    constraints = {
        name: equalities(own) if name == "null" else (own, np.zeros(len(own)))
        for name, own in zip(hypotheses, rows, strict=True)
    }
    expected = compare_hypotheses(estimates, constraints, cov=cov, **options)
    found = compare_hypotheses(model, hypotheses, **options)
    assert relative(found) == pytest.approx(relative(expected), rel=1e-6, abs=1e-7)


def clustered_means(frame, values, groups):
    """Each group's weighted means, and the covariance of their totals by cluster."""
    means, parts = [], []
    for inside in groups:
        weights = (frame.weight * inside).to_numpy() / (frame.weight * inside).sum()
        means.append(weights @ values)
        parts.append(weights[:, None] * (values - means[-1]))
    totals = pd.DataFrame(np.hstack(parts)).groupby(frame.cluster).sum().to_numpy()
    return np.concatenate(means), totals.T @ totals * len(totals) / (len(totals) - 1)


RANKINGS = {
    "null": "null",
    "rises": "stochastic",
    "falls": {"reverse": True},
    "peak": {"peak": "b"},
    "control": {"control": "c"},
    "listed": {"group_order": ["b", "c", "a"]},
}
STEPS = [
    [[-1, 1, 0], [0, -1, 1]],
    [[-1, 1, 0], [0, -1, 1]],
    [[1, -1, 0], [0, 1, -1]],
    [[-1, 1, 0], [0, 1, -1]],
    [[1, 0, -1], [0, 1, -1]],
    [[0, -1, 1], [1, 0, -1]],
]
ROWS = [np.kron(steps, np.eye(2)) for steps in STEPS]


def test_amounts_in_two_orders():
    kind = KINDS["amounts"]
    frame = kind.frame(groups="abc")
    y = frame.y.to_numpy()[:, None]
    values = np.hstack([y > CUTS, np.minimum(y, CUTS), y])
    samples = [values[frame.g == group] for group in "abc"]
    means = np.concatenate([own.mean(axis=0) for own in samples])
    cov = linalg.block_diag(*(np.cov(a.T, ddof=0) / len(a) for a in samples))
    rows = [np.kron(steps, np.eye(5)[:2]) for steps in STEPS]
    rows.append(np.kron(STEPS[3], np.eye(5)[2:]))
    hypotheses = RANKINGS | {"icv": {"order": "icv", "peak": "b"}}
    model = kind.model(frame, cuts=CUTS)
    agree(model, hypotheses, means, cov, rows)
    for name in "rises", "falls":
        own = [rows[list(RANKINGS).index(name)]]
        agree(model, {name: RANKINGS[name]}, means, cov, own, rest="complement")


@pytest.mark.parametrize("name", ["categories", "amounts"])
def test_a_design(name):
    kind = KINDS[name]
    frame = kind.frame(groups="abc")
    if name == "categories":
        frame["y"], cuts, options = frame.y.clip(upper=3), [1, 2], {}
    else:
        cuts, options = CUTS, {"cuts": CUTS}
    values = 1.0 * (frame.y.to_numpy()[:, None] > cuts)
    means, cov = clustered_means(frame, values, [frame.g == g for g in "abc"])
    agree(kind.model(frame, design=CLUSTERS, **options), RANKINGS, means, cov, ROWS)


def test_one_sample_under_a_design():
    frame = KINDS["categories"].frame()
    values = 1.0 * (frame.y.to_numpy()[:, None] == [1, 2, 3])
    means, cov = clustered_means(frame, values, [True])
    model = LocalOrderMultinomial.from_formula("~ y", frame, k0=3, design=CLUSTERS)
    hypotheses = {"falls": {"order": "decreasing", "k0": 3}}
    agree(model, hypotheses, means, cov, [np.array([[1, -1, 0], [0, 1, -1]])])
    values = 1.0 * (frame.y.to_numpy()[:, None] == [3, 4])
    values -= frame.y.to_numpy()[:, None] == [2, 1]
    means, cov = clustered_means(frame, values, [True])
    model = SymmetryBiasTest.from_formula("~ y", frame, center=2.5, design=CLUSTERS)
    rows = [np.eye(2), np.eye(2), -np.triu(np.ones((2, 2)))]
    agree(model, {"null": "null", "II": "II", "I": {"reverse": True}}, means, cov, rows)


def test_pairs():
    kind = KINDS["paired amounts"]
    frame = kind.frame()
    after, before = (frame[name].to_numpy()[:, None] for name in ("y", "y0"))
    changes = np.hstack(
        [
            1.0 * (after > CUTS) - (before > CUTS),
            np.minimum(after, [*CUTS, np.inf]) - np.minimum(before, [*CUTS, np.inf]),
        ]
    )
    hypotheses = {"null": "null", "falls": {"reverse": True}, "icv": "icv"}
    rows = [np.eye(5)[:2], -np.eye(5)[:2], np.eye(5)[2:]]
    cov = np.cov(changes.T) / len(frame)
    agree(kind.model(frame, cuts=CUTS), hypotheses, changes.mean(axis=0), cov, rows)


def test_times_take_greenwoods_covariance_at_the_pooled_hazard():
    kind = KINDS["censored times"]
    frame = kind.frame(groups="abc")
    times = np.unique(frame.y[frame.status == 1])
    times = times[times <= CUTS[-1]]
    at_risk, events = (
        pd.DataFrame(marks).groupby(frame.g).sum().to_numpy()
        for marks in (
            frame.y.to_numpy()[:, None] >= times,
            (frame.y.to_numpy()[:, None] == times) * frame.status.to_numpy()[:, None],
        )
    )
    last = np.searchsorted(times, CUTS, "right") - 1
    survival = np.cumprod(1 - events / at_risk, axis=1)[:, last]
    hazard = events.sum(axis=0) / at_risk.sum(axis=0)
    pooled = np.cumprod(1 - hazard)[last]
    sums = np.cumsum(hazard / (1 - hazard) / at_risk, axis=1)
    blocks = np.outer(pooled, pooled) * sums[:, np.minimum.outer(last, last)]
    cov = linalg.block_diag(*blocks)
    agree(kind.model(frame, cuts=CUTS), RANKINGS, survival.ravel(), cov, ROWS)


@pytest.mark.parametrize("name", [name for name in KINDS if "whole" not in name])
@pytest.mark.parametrize("design", [None, CLUSTERS])
def test_every_kind_favours_the_true_order(name, design):
    kind = KINDS[name]
    options = {"order": kind.orders[0], "cuts": list(kind.cuts), "strata": "site"}
    model = kind.model(kind.frame(size=1200), design=design, **options)
    for order in kind.orders:
        hypotheses = {"up": order, "down": {"order": order, "reverse": True}}
        weights = compare_hypotheses(model, hypotheses | {"null": "null"})["weight"]
        assert weights["up"] > weights["unconstrained"] > weights["null"]
        assert weights["up"] > weights["down"]
    for criterion in "goric", "bayes":
        with pytest.raises(ValueError, match="criterion='gorica'"):
            compare_hypotheses(model, hypotheses, criterion=criterion)


@pytest.mark.parametrize("options", [{}, {"cuts": [1.5, 2.5]}, {"design": CLUSTERS}])
def test_groups_with_no_order_need_one_in_each_hypothesis(options):
    kind = KINDS["categories"]
    frame = kind.frame(groups="pqr")
    model = StochasticOrderTest.from_formula("y ~ g", frame, **options)
    with pytest.raises(ValueError, match="no order of their own"):
        compare_hypotheses(model, {"up": "stochastic"})
    found = compare_hypotheses(model, {"up": {"group_order": list("qpr")}, 0: "null"})
    ordered = kind.model(frame, group_order=list("qpr"), **options)
    expected = compare_hypotheses(ordered, {"up": "stochastic", 0: "null"})
    pd.testing.assert_frame_equal(found, expected)


def test_a_rough_covariance_warns_or_is_refused():
    kind = KINDS["amounts"]
    frame = kind.frame(size=1200).assign(cluster=lambda d: d.cluster % 25)
    with pytest.warns(HypothesisTestWarning, match="degrees of freedom"):
        compare_hypotheses(kind.model(frame, design=CLUSTERS, cuts=12), {0: "null"})
    with pytest.raises(ValueError, match="show no variance"):
        compare_hypotheses(kind.model(frame, design=CLUSTERS, cuts=40), {0: "null"})
    apart = StochasticOrderTest.from_samples([1, 2, 3, 4], [5, 6, 7, 8], cuts=[4.5])
    with pytest.raises(ValueError, match="show no variance"):
        compare_hypotheses(apart, {0: "null"})


@pytest.mark.filterwarnings("ignore:Some penalties rest on simulated weights")
def test_amounts_take_the_default_cuts_and_warn_if_those_make_the_null_win():
    even = stats.norm.ppf((np.arange(60) + 0.5) / 60)
    samples, hypotheses = (even, even + 0.65), {"null": "null", "up": "stochastic"}
    model = StochasticOrderTest.from_samples(*samples)
    with pytest.warns(HypothesisTestWarning, match="although a test rejects"):
        many = compare_hypotheses(model, hypotheses)
    few = compare_hypotheses(
        StochasticOrderTest.from_samples(*samples, cuts=2), hypotheses
    )
    assert (many["weight"].idxmax(), few["weight"].idxmax()) == ("null", "up")
    with pytest.warns(HypothesisTestWarning, match="sparse"):
        goric = compare_hypotheses(model, hypotheses, criterion="goric")
    assert goric["loglik"].iloc[0] == pytest.approx(-120 * np.log(120))


def test_an_order_that_wins_and_fails_in_a_tail_warns():
    rng = np.random.default_rng(0)
    poorest = np.where(rng.random(4000) < 0.01, 7, 10.6)
    samples = rng.lognormal(10.3, 0.5, 4000), rng.lognormal(poorest, 0.5)
    model = StochasticOrderTest.from_samples(*samples, cuts=5)
    with pytest.warns(HypothesisTestWarning, match="looks into the tails"):
        compare_hypotheses(model, {"order": "stochastic"})
