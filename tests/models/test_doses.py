"""Williams' and Dunnett's tests, the step-down test, and the plots of a response.

The figures for the litters were checked against R's multcomp.
"""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, ValueWarning

import statsmodels_order as smo
from statsmodels_order import InequalityTest, StochasticOrderTest
from statsmodels_order.inference.options import FitOptions

LITTER = smo.datasets.litter.load_pandas().data
MIGRAINE = smo.datasets.migraine.load_pandas().data
TABLE = np.array([[4, 2, 1, 0], [3, 2, 1, 1], [1, 1, 3, 2]])
WILLIAMS = [0.009488146121043428, 0.010307668138112125, 0.010307668138112125]
ROUGH = pytest.mark.filterwarnings("ignore:.*The counts are too sparse or too uneven")


def litters(formula="weight ~ C(dose) + gesttime + number", data=LITTER, **options):
    options = {"order": "decreasing"} | options
    return InequalityTest(smf.ols(formula, data).fit(), term="dose", **options)


def patients():
    counts = MIGRAINE.to_numpy()
    dose = np.repeat(MIGRAINE.index, counts.sum(axis=1))
    return pd.DataFrame({"dose": dose, "free": np.repeat([0, 1] * 8, counts.ravel())})


def test_williams_and_dunnett_on_the_litters():
    model = litters()
    result = model.fit(statistic="williams")
    assert_allclose(result.statistic, 2.6616338300776072, 1e-9)
    assert_allclose(result.pvalue, WILLIAMS[0], 0.002)
    assert result._report.analysis.gives_direction
    steps = model.step_down(statistic="williams")
    assert steps.dose.tolist() == [500, 50, 5]
    assert_allclose(steps.pvalue_adjusted, WILLIAMS, 0.002)
    pairs = model.pairwise(versus=0, adjust="dunnett")
    expected = [0.0158041862728735, 0.11201776636944472, 0.06281302861938265]
    assert_allclose(pairs.pvalue_adjusted, expected, 0.002)
    assert pairs.verdict_adjusted.tolist() == ["shown", "no evidence", "no evidence"]


def test_williams_depends_on_neither_the_coding_nor_the_direction():
    falling = pd.Categorical(LITTER.dose, [500, 50, 5, 0], ordered=True)
    for model in (
        litters("weight ~ C(dose, Sum) + gesttime + number"),
        litters("weight ~ 0 + C(dose) + gesttime + number"),
        litters(order="increasing", reverse=True),
        litters(data=LITTER.assign(weight=-LITTER.weight), order="increasing"),
        litters(data=LITTER.assign(dose=falling), order="increasing"),
    ):
        steps = model.step_down(statistic="williams")
        assert steps.dose.tolist() == [500, 50, 5]
        assert_allclose(steps.pvalue_adjusted, WILLIAMS, 0.002)


def test_williams_weights_the_doses_by_the_records_that_were_fitted():
    frame = patients()
    cells = frame.value_counts().reset_index()
    family, formula = sm.families.Binomial(), "free ~ C(dose)"
    whole = smf.glm(formula, frame, family=family).fit()
    counted = smf.glm(formula, cells, family=family, freq_weights=cells["count"]).fit()
    sizes = MIGRAINE.sum(axis=1).to_numpy() * np.tri(8)[:, ::-1]
    rows = sizes[:-1] / sizes[:-1].sum(axis=1, keepdims=True)
    for fitted in whole, counted:
        result = InequalityTest(fitted, term="dose").fit(statistic="williams")
        assert_allclose(result.statistic, whole.t_test(rows).tvalue.max(), 1e-6)


def test_a_two_sided_williams_result_is_stored(tmp_path):
    model = litters(order="increasing")
    result = model.fit(statistic="williams", alternative="two-sided")
    assert_allclose(result.pvalue, 2 * WILLIAMS[0], 0.002)
    result.save(tmp_path / "result.json")
    loaded = smo.TestResults.load(tmp_path / "result.json")
    for copy in loaded, pickle.loads(pickle.dumps(result)):
        assert str(copy.summary()) == str(result.summary())


@pytest.mark.parametrize(
    ("order", "alternative", "scipys"),
    [
        ("increasing", "order", "greater"),
        ("decreasing", "order", "less"),
        ("increasing", "two-sided", "two-sided"),
    ],
)
def test_dunnett_is_scipys_without_covariates(order, alternative, scipys):
    control, *doses = (part.weight for _, part in LITTER.groupby("dose"))
    expected = stats.dunnett(*doses, control=control, alternative=scipys, rng=0)
    pairs = litters("weight ~ C(dose)", order=order).pairwise(
        versus=0, adjust="dunnett", alternative=alternative
    )
    assert_allclose(pairs.pvalue_adjusted, expected.pvalue, atol=5e-4)
    assert_allclose(pairs.statistic * (-1) ** (scipys == "less"), expected.statistic)


@ROUGH
def test_dunnett_for_counts_is_steels_test():
    table = MIGRAINE.iloc[:4]
    pairs = StochasticOrderTest(table).pairwise(
        versus=0, adjust="dunnett", method="asymptotic"
    )
    control, *sizes = table.sum(axis=1)
    roots = np.sqrt(sizes / (control + np.array(sizes)))
    normal = stats.multivariate_normal(
        cov=np.outer(roots, roots) + np.diag(1 - roots**2), seed=0
    )
    expected = [1 - normal.cdf([z] * 3) for z in pairs.statistic]
    assert_allclose(pairs.pvalue_adjusted, expected, atol=5e-4)


@pytest.mark.parametrize("cluster", [None, "subject"])
def test_dunnetts_correlation_follows_strata_and_a_design(cluster):
    sizes = np.array([400, 100, 200])
    frame = pd.DataFrame({"dose": np.repeat([0, 1, 2], sizes), "w": 3.0})
    frame = frame.assign(y=frame.index % 2, centre=frame.index // 2 % 2)
    frame["subject"] = frame.index
    design = cluster and smo.Design(weights="w", cluster=cluster)
    model = StochasticOrderTest.from_formula("y ~ dose | centre", frame, design=design)
    dunnett = model._study.dunnett(
        np.array([[0, 1], [2, 0]]), FitOptions(statistic="rank")
    )[1]
    expected = -np.sqrt(np.prod(sizes[1:] / (sizes[0] + sizes[1:])))
    assert_allclose(dunnett.correlation[0, 1], expected, 0.01)


def test_a_design_is_kept_at_each_step():
    frame, design = patients().assign(w=1 + np.arange(517) % 3), smo.Design(weights="w")
    steps, lower = (
        StochasticOrderTest.from_formula("free ~ dose", frame, subset, design=design)
        for subset in (None, frame.dose <= 20)
    )
    statistics = steps.step_down(statistic="jonckheere").set_index("dose").statistic
    assert_allclose(statistics[20], lower.fit(statistic="jonckheere").statistic)


@ROUGH
def test_the_reference_step_downs():
    steps = StochasticOrderTest(TABLE).step_down(method="exact", statistic="jonckheere")
    assert_allclose(steps.pvalue_adjusted, [0.018017206678197388, 0.30623543123543123])
    steps = StochasticOrderTest(MIGRAINE.to_numpy()[:5]).step_down(
        method="asymptotic", statistic="linear"
    )
    expected = np.repeat([0.0056320477369403744, 0.3530265535802514], 2)
    assert_allclose(steps.pvalue_adjusted, expected)
    assert steps.effective.tolist() == [True, True, False, False]


@ROUGH
def test_each_step_is_the_test_of_the_lower_doses_with_their_scores():
    options = {"method": "asymptotic", "statistic": "linear"}
    steps = StochasticOrderTest(MIGRAINE).step_down(**options)
    for dose, statistic in zip(steps.dose, steps.statistic, strict=True):
        alone = StochasticOrderTest(MIGRAINE.loc[:dose]).fit(**options)
        assert_allclose(statistic, alone.statistic)


@pytest.mark.parametrize(
    "labels",
    [[0, 1, 10], ["placebo", "low", "high"], ["0 mg", "5 mg", "50 mg"], list("QAZ")],
)
@pytest.mark.parametrize("statistic", ["linear", "jonckheere"])
def test_a_falling_response_steps_down_from_the_same_end(labels, statistic):
    options = {"group_scores": [0, 1, 10], "group_order": labels}
    rising = StochasticOrderTest(pd.DataFrame(TABLE, labels), **options)
    falling = StochasticOrderTest(
        pd.DataFrame(TABLE[:, ::-1], labels), reverse=True, **options
    )
    expected = rising.step_down(statistic=statistic, control=labels[0])
    assert expected.dose.tolist() == labels[:0:-1]
    steps = pickle.loads(pickle.dumps(falling)).step_down(statistic=statistic)
    pd.testing.assert_frame_equal(steps, expected)


def test_the_control_may_be_listed_last_or_named():
    frame = pd.DataFrame(TABLE, ["high", "low", "placebo"])
    model = StochasticOrderTest(frame, group_order=list(frame.index))
    assert model.step_down().dose.tolist() == ["high", "low"]
    assert model.step_down(control="high").dose.tolist() == ["placebo", "low"]
    with pytest.raises(ValueError, match="an end of the chain"):
        model.step_down(control="low")


@pytest.mark.parametrize(
    "statistic", [None, "trend", "rank", "linear", "jonckheere", "lrt"]
)
def test_low_doses_without_events_are_not_effective(statistic):
    model = StochasticOrderTest([[30, 0], [30, 0], [30, 0], [18, 12]])
    assert model.step_down(statistic=statistic).pvalue.tolist()[1:] == [1, 1]
    pairs = model.pairwise(versus=0, adjust="dunnett")
    assert pairs.pvalue_adjusted.tolist()[:2] == [1, 1]


@pytest.mark.parametrize("alternative", ["order", "two-sided"])
def test_a_response_that_turns_back_warns(alternative):
    with pytest.warns(HypothesisTestWarning, match="monotone"):
        StochasticOrderTest([[45, 5], [20, 30], [44, 6]]).step_down(
            alternative=alternative
        )


def test_a_rejection_without_a_direction_warns():
    model = StochasticOrderTest([[400, 200, 400], [400, 300, 300]])
    with pytest.warns(HypothesisTestWarning) as caught:
        assert model.step_down(statistic="lrt").effective.all()
    assert "may not be effective" in str(caught[-1].message)


def test_a_two_sided_step_down_finds_a_fall_without_a_warning():
    model = StochasticOrderTest([[20, 30], [21, 29], [44, 6]])
    steps = model.step_down(statistic="rank", alternative="two-sided")
    assert steps.effective.tolist() == [True, False]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: StochasticOrderTest(TABLE, control=0).step_down(), "chain"),
        (lambda: StochasticOrderTest(TABLE).step_down(alpha=5), "alpha"),
        (lambda: StochasticOrderTest(TABLE).pairwise(adjust="dunnett"), "versus="),
        (
            lambda: StochasticOrderTest(TABLE).pairwise(
                versus=0, adjust="dunnett", statistic="lrt"
            ),
            "'rank' or",
        ),
        (lambda: litters(order="tree", control=0).step_down(), "'increasing' or"),
        (lambda: litters(order="star").pairwise(), "no pairs"),
        (
            lambda: InequalityTest([1], "x1 >= 0", cov=[[1]]).fit(statistic="williams"),
            "term=",
        ),
    ],
)
def test_errors_name_the_way_out(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_binary_outcome_is_drawn_against_the_dose():
    result = StochasticOrderTest(MIGRAINE).fit("asymptotic", statistic="linear")
    ax = Figure().subplots()
    result.plot(ax)
    assert ax.get_xlabel().startswith("dose (log scale")
    assert "free of pain" in ax.get_ylabel()
    shares = result.describe().iloc[1::2]
    points, _, (bars,) = ax.containers[0]
    assert_allclose(points.get_ydata().astype(float), shares.share)
    assert_allclose(np.array(bars.get_segments())[..., 1], shares[["lower", "upper"]])
    assert_allclose(ax.lines[-1].get_ydata(), result.params.iloc[:, 1])


@ROUGH
@pytest.mark.parametrize("doses", [2, 8])
def test_the_forest_plot_of_a_binary_outcome_names_the_event(doses):
    ax = Figure().subplots()
    StochasticOrderTest(MIGRAINE.iloc[:doses]).fit(
        "asymptotic", statistic="linear"
    ).plot(ax, kind="effects")
    assert ax.get_yticklabels()[0].get_text() == "2.5 - 0"
    assert 'share of "free of pain"' in ax.get_xlabel()


def test_a_control_that_is_a_guess_is_named():
    counts = pd.DataFrame([[18, 2], [12, 8], [5, 15]], ["full", "half", "standard"])
    model = StochasticOrderTest(counts, group_order=["full", "half", "standard"])
    with pytest.warns(ValueWarning, match="so 'full' is taken"):
        model.step_down()
    assert model.step_down(control="standard").dose.tolist() == ["full", "half"]
