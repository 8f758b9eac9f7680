"""What a new user meets: the short summary, the figures and statsmodels' habits."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from kinds import KINDS
from statsmodels.duration.survfunc import SurvfuncRight
from statsmodels.stats.proportion import proportion_confint

import statsmodels_order as smo
from statsmodels_order import ICXTest, NotAvailable, StochasticOrderTest

TABLE = [[6, 3, 1], [1, 3, 6]]


def flat(summary):
    return " ".join(summary.as_text().split())


def labels(ax):
    legend = ax.get_legend()
    texts = [text.get_text() for text in legend.texts] if legend else []
    return " ".join(" ".join([ax.get_xlabel(), ax.get_ylabel(), *texts]).split())


def awkward(name, **options):
    kind = KINDS[name]
    frame = kind.frame().replace({"g": {"a": "no", "b": "yes"}})
    if kind.is_paired:
        frame = frame.rename(columns={"y": "yes", "y0": "no"})
        model = StochasticOrderTest.from_formula("yes ~ no", frame, paired=True)
    else:
        model = kind.model(frame, **{"order": kind.orders[0]} | options)
    return model.fit(statistic="linear" if kind.is_paired else None, n_resamples=99)


@pytest.mark.parametrize("name", sorted(KINDS.keys() - {"whole numbers", "amounts"}))
def test_every_kind_fits_a_screen_and_names_its_comparison(name):
    result = awkward(name)
    summary = result.summary(alpha=0.1)
    assert len(summary.as_text().splitlines()) <= 42
    assert summary.tables[0][1][0].data.startswith("Main")
    for words in "At the 10% level", 'Effect: "yes" vs "no"', "(90% CI":
        assert words in flat(summary)
    drawn = labels(result.plot(kind="effects", alpha=0.1).axes[0])
    assert '"yes" minus "no"' in drawn
    assert "simultaneous 90%" in drawn


def test_the_level_reaches_every_verdict_and_interval():
    records = pd.DataFrame({"g": [0, 0, 1, 1], "y": [0, 1] * 2, "n": [30, 10, 21, 19]})
    options = {"freq_weights": "n", "keep_results": True, "alpha": 0.025}
    tests = smo.fit_by(ICXTest, "y ~ g", records.assign(site=1), "site", **options)
    result = tests.result[0]
    assert 0.025 < result.pvalue < 0.05
    assert result.summary_frame().verdict[0] == "shown"
    frame = result.summary_frame(alpha=0.025)
    assert frame.verdict[0] == tests.verdict[0] == "no evidence"
    expected = result.effect_size(0.025, measures=["risk difference"])
    assert frame.lower[0] == pytest.approx(expected.lower[0])
    assert tests.lower[0] == pytest.approx(expected.lower[0])
    assert "At the 2.5% level there is no evidence" in flat(result.summary(alpha=0.025))
    assert "no evidence" in flat(smo.summary_table(tests, alpha=0.025))
    assert "97.5% CI" in smo.summary_plot(tests, alpha=0.025).axes[0].get_xlabel()


def test_each_arm_has_its_own_effect_and_p_value():
    counts = [[30, 40, 30], [10, 30, 60], [32, 40, 28]]
    frame = pd.DataFrame(counts, ["Placebo", "High", "Low"])
    model = StochasticOrderTest(frame, control="Placebo")
    tests = model.pairwise(keep_results=True, method="asymptotic")
    for results in [model.fit("asymptotic")], tests:
        lines = smo.summary_table(results, layout="rows").as_csv().splitlines()
        high, low = (next(a for a in lines if f"{b},100" in a) for b in ("High", "Low"))
        assert "0.68 (0.60, 0.74)" in high and "<0.001" in high
        assert "0.49 (0.41, 0.56)" in low and ">0.999" in low


def test_a_survival_band_is_wilsons_at_greenwoods_variance():
    frame = KINDS["censored times"].frame()
    first = frame[frame.g == "a"]
    curve = SurvfuncRight(first.y, first.status)
    share, error = curve.surv_prob[40], curve.surv_prob_se[40]
    size = share * (1 - share) / error**2
    band = awkward("censored times").plot().axes[0].collections[0]
    x, y = band.get_paths()[0].vertices.T
    drawn = y[x == curve.surv_times[40]]
    for limit in proportion_confint(share * size, size, method="wilson"):
        assert abs(drawn - limit).min() < 1e-6


def test_censored_amounts_have_retentions_and_premiums():
    frame = KINDS["amounts"].frame().assign(seen=1)
    model = ICXTest.from_formula("y ~ g", frame, larger="b", event="seen", horizon=2)
    result = model.fit()
    assert "stop-loss premium" in flat(result.summary())
    assert "hazard ratio 0" not in flat(result.summary())
    ax = result.plot().axes[0]
    x, y = ax.lines[0].get_data()
    capped = frame.y[frame.g == "a"].clip(upper=2).to_numpy()
    assert y == pytest.approx((capped[:, None] - x).clip(0).mean(axis=0))
    assert ax.get_xlabel() == "Retention"


def test_paired_amounts_are_drawn_as_independent_ones_are():
    ax, frame = (
        awkward("paired amounts").plot().axes[0],
        KINDS["paired amounts"].frame(),
    )
    x, y = ax.lines[1].get_data()
    assert y == pytest.approx((frame.y.to_numpy()[:, None] > x).mean(axis=0))
    assert ax.get_ylabel() == "Share above the amount"


def test_a_result_has_its_model_and_its_verdict():
    model = ICXTest(TABLE)
    result = model.fit()
    assert result.model is model
    assert repr(result).endswith(f"verdict={result.verdict()!r})")
    with pytest.raises(NotAvailable, match="not saved"):
        _ = pickle.loads(pickle.dumps(result)).model
    fitted = smo.InequalityTest([1.0], "x1 >= 0", cov=np.array([[0.25]]))
    assert fitted.fit().model is fitted


def test_help_and_completion_show_only_what_is_public():
    assert set(dir(smo)) == {*smo.__all__, "__version__"}
    assert dir(smo.datasets) == sorted(smo.datasets.__all__)
    for member in filter(callable, map(vars(smo).get, smo.__all__)):
        if member is not NotAvailable:
            assert len(str(inspect.signature(member))) < 1000, member


@pytest.mark.parametrize(
    "call",
    [
        lambda model: model.fit(1, 2),
        lambda model: model.pairwise(1),
        lambda model: model.from_formula("y ~ g"),
        lambda model: model.fit().verdict(level=0.1),
    ],
)
def test_a_bad_call_names_no_private_class(call):
    with pytest.raises(TypeError, match=r"^\w+\(\) "):
        call(ICXTest(TABLE))


@pytest.mark.parametrize(
    "call",
    [
        lambda: ICXTest(TABLE).fit(alternative="less"),
        lambda: ICXTest(TABLE, order="decreasing"),
        lambda: StochasticOrderTest(TABLE, "decreasing"),
        lambda: StochasticOrderTest(TABLE, alternative="greater"),
    ],
)
def test_a_direction_in_the_wrong_place_is_pointed_to_the_right_one(call):
    with pytest.raises((TypeError, ValueError), match=r"larger=.*reverse="):
        call()
