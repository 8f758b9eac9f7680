"""Every kind of data, with every design."""

import pickle

import numpy as np
import pandas as pd
import pytest
from kinds import KINDS

from statsmodels_order import Design, StochasticOrderTest, fit_by

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.HypothesisTestWarning"
)
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
GROUPED = {name: kind for name, kind in KINDS.items() if not kind.is_paired}


def jackknife(frame):
    parts = frame.cluster % 20
    left = [frame.weight * (parts != part) * 20 / 19 for part in range(20)]
    return Design(weights="weight", replicates=np.column_stack(left), scale=19 / 20)


DESIGNS = {
    "weights": lambda f: {"design": Design(weights="weight")},
    "clusters in strata": lambda f: {
        "design": Design(weights="weight", cluster="cluster", strata=f.cluster % 3)
    },
    "replicates": lambda f: {"design": jackknife(f)},
    "a domain, by site": lambda f: {
        "design": Design(cluster="cluster", fpc=np.full(len(f), 600)),
        "subset": f.u < 0.8,
        "strata": "site",
    },
    "covariates": lambda f: {"covariates": ["age"]},
    "covariates and clusters, by site": lambda f: {
        "covariates": ["age"],
        "design": Design(weights="weight", cluster="cluster"),
        "strata": "site",
    },
}


def model(kind, frame, **options):
    return kind.model(frame, order=kind.orders[0], cuts=kind.cuts, **options)


def widths(result):
    return np.diff(result.conf_int().to_numpy()).ravel()


@every_kind
@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_a_result_is_whole_and_comes_back(kind, design):
    frame = kind.frame()
    options = design(frame)
    if kind.is_paired and "covariates" in options:
        with pytest.raises(ValueError, match="its own control"):
            model(kind, frame, **options)
        return
    result = model(kind, frame, **options).fit()
    limits = result.conf_int()
    assert (limits.lower < result.effect).all()
    assert (result.effect < limits.upper).all()
    effects = result.effect_size()
    assert (
        (effects.lower < effects.estimate) & (effects.estimate < effects.upper)
    ).all()
    assert result.describe().std_err.notna().all()
    assert np.isfinite(np.asarray(result.params, float)).all()
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary().as_text() == result.summary().as_text()


@every_kind
def test_weights_estimate_what_copies_do(kind):
    frame = kind.frame().assign(n=lambda f: 1 + np.arange(len(f)) % 3)
    weighted = model(kind, frame, design=Design(weights="n")).fit()
    copied = model(kind, frame, freq_weights="n").fit("asymptotic")
    assert weighted.effect.to_numpy() == pytest.approx(copied.effect.to_numpy())


@every_kind
def test_a_copy_in_the_same_cluster_adds_nothing(kind):
    frame = kind.frame(400).assign(unit=range(400))
    once, twice = (
        model(kind, own, design=Design(cluster="unit")).fit()
        for own in (frame, pd.concat([frame, frame], ignore_index=True))
    )
    plain = model(kind, frame).fit("asymptotic")
    assert widths(twice) == pytest.approx(widths(once), rel=0.05)
    assert widths(once) == pytest.approx(widths(plain), rel=0.1)


@every_kind
def test_a_design_is_kept_in_segments(kind):
    frame, design = kind.frame(), Design(weights="weight", cluster="cluster")
    own = {"order": kind.orders[0], "cuts": kind.cuts, "design": design}
    formula, options = kind.arguments(frame, **own)
    tests = fit_by(StochasticOrderTest, formula, frame, "part", **options)
    domain = kind.model(frame, subset=frame.part == 1, **own).fit()
    assert tests.statistic[1] == pytest.approx(domain.statistic)


@pytest.mark.parametrize("kind", GROUPED.values(), ids=GROUPED)
def test_doses_are_compared_under_a_design(kind):
    frame = kind.frame(450, groups="abc")
    doses = model(kind, frame, **DESIGNS["covariates and clusters, by site"](frame))
    single, stepped = (
        doses.pairwise(versus="a", adjust=a) for a in ("dunnett", "dunnett-step-down")
    )
    assert (single.pvalue <= stepped.pvalue_adjusted + 1e-12).all()
    assert (stepped.pvalue_adjusted <= single.pvalue_adjusted + 1e-12).all()
    assert doses.step_down(control="a").pvalue[0] == pytest.approx(doses.fit().pvalue)


@every_kind
def test_a_range_is_kept_to(kind):
    frame, (low, high) = kind.frame(), kind.cuts
    result = kind.model(frame, order=kind.orders[0], between=(low, high)).fit()
    assert (result.effect.index[0], result.effect.index[-1]) == (low, high)
    assert result.holds() == result.holds(between=(low, high))
    assert f"from {low:g} to {high:g}" in " ".join(result.summary().as_text().split())


@every_kind
def test_two_sided_tests_take_a_design(kind):
    frame, design = kind.frame(), Design(weights="weight", cluster="cluster")
    both = model(kind, frame, design=design).fit(alternative="two-sided")
    each = [model(kind, frame, design=design, reverse=a).fit() for a in (False, True)]
    assert both.pvalue == pytest.approx(min(2 * each[0].pvalue, 2 * each[1].pvalue, 1))


@every_kind
def test_listed_cuts_do_not_hide_the_rest_of_a_range(kind):
    frame, (low, high) = kind.frame(), kind.cuts
    options = {"order": kind.orders[0], "between": (low, high), "reverse": True}
    listed, chosen = (
        kind.model(frame, cuts=cuts, **options).fit("asymptotic")
        for cuts in ([low], None)
    )
    assert listed.against.statistic == pytest.approx(chosen.against.statistic)
