"""Designs and covariates, as a user meets them."""

import pickle

import design_levels
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, ValueWarning

from statsmodels_order import (
    Design,
    ICXTest,
    LocalOrderMultinomial,
    OrderPower,
    StochasticOrderTest,
    SymmetryBiasTest,
    TestResults,
    datasets,
    fit_by,
    summary_table,
)

NHANES = datasets.nhanes.load_pandas().data
ANES = sm.datasets.anes96.load_pandas().data
SURVEY = Design(weights="WTMEC2YR", cluster="SDMVPSU", strata="SDMVSTRA")
DESIGN = Design(weights="w", cluster="psu", strata="h")


def study(count=900, seed=0):
    rng = np.random.default_rng(seed)
    psu, arm = rng.integers(30, size=count), rng.integers(2, size=count)
    x = rng.normal(size=count) + 0.3 * arm
    latent = 0.3 * rng.normal(size=30)[psu] + 0.5 * x + rng.normal(size=count)
    return pd.DataFrame(
        {
            "y": np.digitize(latent, [-0.7, 0.1, 0.9]),
            "before": rng.integers(4, size=count),
            "arm": arm,
            "dose": rng.integers(3, size=count),
            "x": x,
            "site": rng.choice(["a", "b", "c"], count),
            "w": rng.lognormal(0, 0.5, count),
            "psu": psu,
            "h": psu % 6,
        }
    )


DATA = study()
CASES = [
    (ICXTest, "y ~ arm", {}, None),
    (ICXTest, "y ~ arm", {}, "linear"),
    (StochasticOrderTest, "y ~ arm | site", {}, None),
    (StochasticOrderTest, "y ~ arm | site", {"order": "icv"}, "lrt"),
    (StochasticOrderTest, "y ~ arm", {"k0": 2}, "pearson"),
    (StochasticOrderTest, "y ~ dose", {}, "trend"),
    (StochasticOrderTest, "y ~ dose | site", {}, "rank"),
    (StochasticOrderTest, "y ~ dose", {"control": 1}, None),
    (StochasticOrderTest, "y ~ dose", {"order": "hazard_rate"}, None),
    (StochasticOrderTest, "y ~ dose", {"order": "likelihood_ratio"}, None),
    (LocalOrderMultinomial, "~ before", {}, None),
    (LocalOrderMultinomial, "~ before", {"order": "tree", "root": 1}, None),
    (LocalOrderMultinomial, "~ before", {"null": [0.22, 0.22, 0.28, 0.28]}, None),
    (SymmetryBiasTest, "y ~ before", {}, None),
    (SymmetryBiasTest, "y ~ before", {"bias": "IIIb"}, "pearson"),
]


def fitted(formula="y ~ arm", data=DATA, design=DESIGN, model=ICXTest, **options):
    return model.from_formula(formula, data, design=design, **options).fit()


def assert_same(first, second):
    assert tuple(first) == pytest.approx(tuple(second), rel=1e-7)
    assert first.shares.to_numpy() == pytest.approx(second.shares.to_numpy())
    assert first.conf_int().to_numpy() == pytest.approx(second.conf_int().to_numpy())


# Computed in NumPy without this package; the p-values are simulated, to about 1%.
@pytest.mark.parametrize(
    ("formula", "options", "statistic", "share", "pvalue"),
    [
        ("HI_CHOL ~ RIAGENDR", {"design": SURVEY}, 6.13727477, 0.123073463, 0.00378),
        ("agecat ~ RIAGENDR", {"design": SURVEY}, 10.5326704, 0.211761602, 0.000538),
        (
            "agecat ~ RIAGENDR",
            {"order": "icx", "design": Design(weights="WTMEC2YR")},
            10.5311256,
            0.211761602,
            0.000487,
        ),
        (
            "educ ~ vote",
            {"covariates": ["age", "income"]},
            3.55735724,
            0.118603394,
            0.152,
        ),
    ],
)
def test_reference_values(formula, options, statistic, share, pvalue):
    data = ANES if "covariates" in options else NHANES
    result = StochasticOrderTest.from_formula(formula, data, **options).fit()
    assert result.statistic == pytest.approx(statistic, rel=1e-7)
    assert result.shares.iloc[-1, -1] == pytest.approx(share, rel=1e-7)
    assert result.pvalue == pytest.approx(pvalue, rel=0.02)
    assert result.method == "asymptotic"
    assert result.observed.equals(
        StochasticOrderTest.from_formula(formula, data).observed
    )


@pytest.mark.parametrize(("model", "formula", "options", "statistic"), CASES)
def test_equal_weights_come_close_to_the_plain_test(model, formula, options, statistic):
    data = study(3000, 5).assign(arm=np.arange(3000) % 2)
    plain, designed = (
        model.from_formula(formula, data, design=design, **options).fit(
            "asymptotic", statistic=statistic
        )
        for design in (None, Design(weights=np.full(3000, 2.5)))
    )
    if statistic in ("rank", "linear"):  # It is studentized by the design.
        assert designed.statistic == pytest.approx(plain.statistic, rel=0.01)
    else:
        assert designed.statistic == pytest.approx(plain.statistic, abs=1e-7)
    for name in "against", "omnibus":
        assert getattr(designed, name).pvalue == pytest.approx(
            getattr(plain, name).pvalue, rel=0.1
        )
    assert designed.pvalue == pytest.approx(plain.pvalue, rel=0.1)
    assert designed.effect_size().iloc[:, 2:].to_numpy() == pytest.approx(
        plain.effect_size().iloc[:, 2:].to_numpy(), abs=1e-3
    )


@pytest.mark.parametrize(("model", "formula", "options", "statistic"), CASES[::2])
def test_the_scale_of_weights_and_the_order_of_rows_change_nothing(
    model, formula, options, statistic
):
    moved = DATA.assign(w=DATA["w"] * 1e7, psu=29 - DATA["psu"])
    first, second = (
        model.from_formula(formula, data, design=DESIGN, **options).fit(
            statistic=statistic
        )
        for data in (DATA, moved.sample(frac=1, random_state=0))
    )
    assert_same(first, second)
    assert first.against.pvalue == pytest.approx(second.against.pvalue, rel=1e-6)
    assert first.pvalue <= first.pvalue_least_favorable
    assert "No. Clusters" in str(first.summary())


def test_a_difference_of_shares_has_the_textbook_variance():
    result = fitted("HI_CHOL ~ RIAGENDR", NHANES, SURVEY)
    seen, influence, simple = NHANES.dropna(), 0, 0
    for sign, (_, part) in zip((-1, 1), seen.groupby("RIAGENDR"), strict=True):
        w = part["WTMEC2YR"] / part["WTMEC2YR"].sum()
        share = w @ part["HI_CHOL"]
        influence = (sign * w * (part["HI_CHOL"] - share)).add(influence, fill_value=0)
        simple += share * (1 - share) / len(part)
    sums = influence.groupby([seen["SDMVSTRA"], seen["SDMVPSU"]]).sum().groupby(level=0)
    variance = (sums.var() * sums.size()).sum()
    width = np.ptp(result.conf_int().to_numpy())
    assert width == pytest.approx(2 * stats.t.isf(0.025, 16) * variance**0.5, rel=0.02)
    text = " ".join(str(result.summary()).split())
    for fact in (
        "No. Clusters: 31",
        "Degrees of Freedom: 16",
        f"Design Effect: {variance / simple:.2f}",
    ):
        assert fact in text


@pytest.mark.parametrize("covariates", [None, ["x"]])
def test_every_route_gives_the_same_result(covariates):
    expected = fitted(covariates=covariates)
    options = {"design": DESIGN, "covariates": covariates}
    assert_same(ICXTest(DATA, outcome="y", group="arm", **options).fit(), expected)
    few = DATA[["y", "arm", "w", "psu", "h", *(covariates or [])]]
    assert_same(ICXTest(few, **options).fit(), expected)

    shuffled = DATA.sample(frac=1, random_state=1)
    by_index = {
        "design": Design(shuffled["w"], shuffled["psu"], shuffled["h"]),
        "covariates": covariates and shuffled[covariates],
    }
    assert_same(fitted(**by_index), expected)
    parts = [part for _, part in DATA.groupby("arm")]
    samples = [part["y"] for part in parts]
    assert_same(ICXTest.from_samples(*samples, **by_index).fit(), expected)
    stacked = pd.concat(parts, ignore_index=True)
    by_place = {
        "design": Design(
            [part["w"].to_numpy() for part in parts], stacked["psu"], list(stacked["h"])
        ),
        "covariates": covariates and stacked[covariates],
    }
    result = ICXTest.from_samples(*map(np.array, samples), **by_place).fit()
    assert_same(result, expected)


@pytest.mark.parametrize("design", [DESIGN, Design(weights="w", strata="h")])
def test_rows_that_are_left_out_keep_their_units(design):
    inside = (DATA["psu"] > 2) & (DATA["site"] != "a")
    expected = fitted(data=DATA.assign(w=DATA["w"] * inside), design=design)
    assert_same(fitted(subset=inside, design=design), expected)
    blanked = DATA.assign(y=DATA["y"].where(inside), w=DATA["w"].where(inside))
    assert_same(fitted(data=blanked, design=design), expected)
    assert fitted(data=DATA[inside], design=design).pvalue != expected.pvalue
    tests = fit_by(ICXTest, "y ~ arm", DATA.assign(s=inside), "s", design=design)
    assert tests["pvalue"][1] == pytest.approx(expected.pvalue, rel=1e-7)


def test_each_segment_is_balanced_by_itself():
    data = DATA.assign(x=DATA["x"].mask(DATA.index % 50 == 0))
    data = data[(data["site"] != "a") | (data["y"] != 1)]
    data = data[(data["site"] != "c") | ((data["x"] > 0) == data["arm"])]
    tests = fit_by(ICXTest, "y ~ arm", data, "site", covariates="x + I(x**2)")
    for row in tests[:2].itertuples():
        own = data[data["site"] == row.site].dropna().eval("z = x**2")
        alone = fitted(data=own, design=None, covariates=["x", "z"])
        assert (row.nobs, row.pvalue) == (alone.nobs, pytest.approx(alone.pvalue))
    assert "cannot be balanced" in tests["reason"][2]


@pytest.mark.parametrize("cluster", ["psu", None])
def test_frequencies_stand_for_repeated_records(cluster):
    data = DATA.assign(n=np.arange(len(DATA)) % 3)
    repeated = data.loc[data.index.repeat(data["n"])].drop(columns="n")
    options = {"design": Design("w", cluster), "covariates": ["x"]}
    assert_same(
        fitted(data=data, freq_weights="n", subset=data["site"] != "a", **options),
        fitted(data=repeated, subset=repeated["site"] != "a", **options),
    )


def test_events_and_trials_may_come_in_clusters():
    data = DATA.assign(event=DATA["y"] > 1)
    litters = data.groupby(["psu", "arm"])["event"].agg(["sum", "size"]).reset_index()
    design = Design(cluster="psu")
    assert_same(
        fitted("sum ~ arm", litters, design, trials="size"),
        fitted("event ~ arm", data, design),
    )


@pytest.mark.parametrize("design", [DESIGN, Design(weights="w")])
def test_long_pairs_are_wide_pairs(design):
    long = DATA.reset_index().melt(["index", "w", "psu", "h"], ["before", "y"], "visit")
    options = {"design": design, "model": SymmetryBiasTest}
    visits = {"before": "before", "after": "y"}
    formula = "value ~ visit | index"
    assert_same(
        fitted(formula, long, **visits, **options), fitted("y ~ before", **options)
    )
    long.loc[0, "w"] = 9
    with pytest.raises(ValueError, match="same at a subject's two visits"):
        fitted(formula, long, **visits, **options)


def jackknife(scale=0.8):
    inside = DATA["h"].to_numpy()[:, None] == np.arange(30) % 6
    dropped = DATA["psu"].to_numpy()[:, None] == np.arange(30)
    columns = DATA[["w"]].to_numpy() * np.where(inside, 1.25, 1) * ~dropped
    return Design("w", replicates=columns, scale=scale)


@pytest.mark.parametrize(("scale", "text"), [(0.2, "0.25 times"), (8, "10 times")])
def test_a_scale_that_is_not_the_replicates_own_warns(scale, text):
    with pytest.warns(ValueWarning, match=text):
        fitted(design=jackknife(scale))


@pytest.mark.parametrize(
    ("model", "formula"), [(ICXTest, "y ~ arm"), (LocalOrderMultinomial, "y")]
)
def test_replicates_warn_of_a_subset_in_few_clusters(model, formula):
    with pytest.warns(HypothesisTestWarning, match="too few to estimate"):
        fitted(formula, design=jackknife(), model=model, subset=DATA["psu"] < 4)


@pytest.mark.parametrize("covariates", [None, ["x"]])
def test_a_jackknife_agrees_with_the_clusters(covariates):
    result = fitted(design=jackknife(), covariates=covariates)
    expected = fitted(covariates=covariates)
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.conf_int().to_numpy() == pytest.approx(
        expected.conf_int().to_numpy(), abs=0.005
    )
    assert "Degrees of Freedom: 24" in " ".join(str(result.summary()).split())
    if covariates is None:
        linear = ICXTest.from_formula("y ~ arm", DATA, design=jackknife()).fit(
            statistic="linear"
        )
        sums = [
            np.diff(
                [np.average(DATA["y"], weights=w * (DATA["arm"] == g)) for g in (0, 1)]
            )
            for w in np.column_stack([DATA["w"], jackknife().replicates]).T
        ]
        t = sums[0] / np.sqrt(0.8 * np.square(sums[1:] - sums[0]).sum())
        assert linear.pvalue == pytest.approx(stats.t.sf(t[0], 24))


def test_covariates_may_be_of_any_type():
    dummies = pd.get_dummies(DATA["site"], dtype=float).assign(x=DATA["x"])
    expected = fitted(covariates=dummies)
    odd = DATA.astype({"site": "string", "x": "Float64"}).rename(columns={"x": "an x"})
    dated = DATA.assign(x=pd.Timestamp("2020") + pd.to_timedelta(DATA["x"], "D"))

    def twice(x):
        return 2 * x

    for data, covariates in [
        (DATA, ["x", "site"]),
        (dated, ("x", "site")),
        (odd, ["an x", "site"]),
        (odd, "twice(`an x`) + C(site)"),
        (odd, ["an x", "C(site)"]),
        (DATA, dummies.to_numpy()),
    ]:
        options = {"design": DESIGN, "covariates": covariates}
        assert_same(ICXTest.from_formula("y ~ arm", data, **options).fit(), expected)
        assert_same(ICXTest(data, outcome="y", group="arm", **options).fit(), expected)
    assert "Covariates: a, b, c, x" in str(expected.summary(full=True))


def test_missing_covariates_are_dropped_and_counted():
    data = DATA.assign(site=DATA["site"].mask(DATA.index < 7))
    result = fitted(data=data, covariates=["site"])
    assert_same(result, fitted(subset=DATA.index >= 7, covariates="site"))
    assert result.nobs == len(DATA) - 7
    assert "missing values: 7" in str(result.summary())
    with pytest.raises(ValueError, match="covariates have missing values"):
        fitted(data=data, covariates=["site"], missing="raise")


def changed(**columns):
    """Return the data, with new values in the first row."""
    return DATA.assign(
        **{k: DATA[k].mask(DATA.index == 0, v) for k, v in columns.items()}
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"data": changed(w=-1)}, "weight in row 0 of 'w' is -1.0, which is negative"),
        ({"data": changed(w=np.nan)}, "weight in row 0 of 'w' is missing"),
        ({"data": changed(w=np.inf)}, "finite weight"),
        ({"data": changed(psu=np.nan)}, "cluster in row 0 of 'psu' is missing"),
        ({"data": changed(h=70)}, "stratum 70 has only one cluster"),
        ({"data": DATA.assign(w=DATA["arm"])}, "group 0 is empty.*weight above 0"),
        ({"design": Design(cluster=np.zeros(900))}, "only one cluster"),
        ({"design": Design(cluster=["psu", "site"])}, "give the first"),
        ({"design": Design(weights="weight")}, "not a column"),
        ({"design": Design(weights=[1, 2])}, "2 values for 900 rows"),
        ({"design": Design("w", replicates=np.ones((900, 4)), scale=1)}, "multipliers"),
        ({"covariates": ["x", "y"]}, "outcome 'y' is among the covariates"),
        ({"design": Design("w", replicates=["w", "w"], scale=1)}, "No degrees of"),
        ({"design": None, "freq_weights": "w"}, "design=Design"),
        ({"covariates": ["x", "arm"]}, "cannot be balanced.*group 0.*of arm"),
        ({"data": changed(site="d"), "covariates": "site"}, "balanced.*site = 'd'"),
        ({"data": changed(x=np.inf), "covariates": "x"}, "x has an infinite"),
        ({"covariates": "x + agee"}, "agee"),
        ({"covariates": "y ~ x"}, "right-hand side"),
    ],
)
def test_bad_input_names_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        fitted(**options)


MODEL = ICXTest.from_formula("y ~ arm", DATA, design=DESIGN)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MODEL.fit("exact"), "not valid with design="),
        (lambda: MODEL.fit("monte_carlo"), "not valid with design="),
        (lambda: MODEL.fit(tiebreak=True), "tiebreak=True is not valid"),
        (lambda: MODEL.conditional_power([[0.25] * 4] * 2), "design="),
        (
            lambda: fit_by(
                ICXTest, "y ~ arm", DATA, "site", design=DESIGN, method="exact"
            ),
            "not valid",
        ),
        (lambda: ICXTest([[6, 3, 1], [1, 3, 6]], design=DESIGN), "needs records"),
        (lambda: ICXTest(MODEL.observed, covariates=["x"]), "needs records"),
        (
            lambda: OrderPower(ICXTest, [[0.5, 0.5], [0.3, 0.7]], design=DESIGN),
            "OrderPower",
        ),
        (lambda: Design(replicates=["a", "b"]), "needs scale="),
        (lambda: Design(cluster="psu", replicates=["a", "b"], scale=1), "not both"),
        (lambda: Design(df=0), "df must be"),
    ],
)
def test_what_a_design_makes_invalid_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_table_of_results_says_which_are_weighted_or_adjusted():
    table = summary_table([fitted(), fitted(design=None, covariates=["x"])])
    text = " ".join(str(table).split())
    assert "Weights w No. Clusters 30 No. Design Strata 6 Covariates x Test" in text


def test_too_few_clusters_warn():
    model = ICXTest.from_formula(
        "y ~ arm", DATA, design=Design(cluster=DATA["psu"] % 8)
    )
    with pytest.warns(HypothesisTestWarning, match="only 8 clusters"):
        result = model.fit()
    with pytest.warns(HypothesisTestWarning, match="only 8 clusters"):
        result.conf_int()
    assert "only 8 clusters" in " ".join(str(result.summary()).split())
    with pytest.warns(HypothesisTestWarning, match="one group lies in effect in only"):
        fitted(data=DATA.assign(arm=DATA["psu"] < 2))


def test_strata_that_are_the_clusters_do_not_shrink_the_intervals():
    options = {"model": StochasticOrderTest, "formula": "y ~ arm | psu"}
    result = fitted(design=Design(cluster="psu"), **options)
    with pytest.warns(HypothesisTestWarning, match="too few clusters"):
        win = result.effect_size().iloc[0]
    plain = fitted(design=Design(), **options).effect_size().iloc[0]
    assert win["upper"] - win["lower"] > plain["upper"] - plain["lower"]


@pytest.mark.parametrize(
    ("model", "formula", "options", "statistic"), [CASES[2], CASES[7], CASES[13]]
)
def test_a_two_sided_test_doubles_the_smaller_pvalue(
    model, formula, options, statistic
):
    own, opposite = (
        model.from_formula(formula, DATA, design=DESIGN, reverse=turn, **options)
        for turn in (False, True)
    )
    least = min(each.fit(statistic=statistic).pvalue for each in (own, opposite))
    result = own.fit(statistic=statistic, alternative="two-sided")
    assert result.pvalue == pytest.approx(min(2 * least, 1), rel=0.03)
    assert str(pickle.loads(pickle.dumps(result)).summary()) == str(result.summary())


def test_small_effective_counts_warn_of_the_likelihood_ratios():
    data = DATA[:300].assign(arm=np.arange(300) < 40, y=DATA["x"].round().clip(0, 3))
    result = fitted(data=data)
    with pytest.warns(HypothesisTestWarning, match="too uneven"):
        assert 0 <= result.against.pvalue <= 1
    assert "these rows" in " ".join(str(result.summary()).split())


def test_matched_pairs_keep_their_variance():
    data = DATA[:200].assign(pair=np.arange(200) // 2, arm=np.arange(200) % 2)
    formula, fit = "y ~ arm | pair", {"statistic": "linear"}
    z = StochasticOrderTest.from_formula(formula, data).fit(**fit).statistic
    for design in Design(), Design(cluster="pair"):
        result = StochasticOrderTest.from_formula(formula, data, design=design).fit(
            **fit
        )
        assert result.pvalue == pytest.approx(stats.norm.sf(z), rel=0.05)
    model = StochasticOrderTest.from_formula(
        formula, data, design=Design(strata="pair")
    )
    with pytest.warns(HypothesisTestWarning, match="leave them out of the design"):
        model.fit(**fit)


def test_a_rare_category_that_fell_short_is_not_taken_as_precise():
    """One event where five are due has a binomial p-value of 0.04, not of 0.00003."""
    sample = np.arange(500) == 0
    options = {"order": "stochastic", "null": [0.99, 0.01]}
    result = LocalOrderMultinomial.from_samples(
        sample, design=Design(), **options
    ).fit()
    assert result.pvalue == pytest.approx(stats.norm.sf(result.statistic**0.5), rel=0.1)


def test_a_continuous_outcome_needs_no_square_of_its_cells():
    data = study(1500)
    model = StochasticOrderTest.from_formula("x ~ arm", data, design=Design("w"))
    assert len(pickle.dumps(model)) < 500_000
    w = data["w"] / data.groupby("arm")["w"].transform("sum")
    place = w[data["x"].argsort()].cumsum()[data.index] - w / 2
    fit = sm.WLS(place, sm.add_constant(data["arm"]), w).fit(cov_type="HC0")
    z = stats.norm.isf(model.fit(statistic="rank").pvalue)
    assert z == pytest.approx(fit.tvalues["arm"], rel=0.03)


@pytest.mark.parametrize(("model", "formula", "options", "statistic"), CASES[2::6])
def test_results_and_models_are_stored_whole(
    model, formula, options, statistic, tmp_path
):
    built = model.from_formula(formula, DATA, design=DESIGN, **options)
    result = built.fit(statistic=statistic)
    result.save(tmp_path / "result.json")
    for copy in (
        TestResults.load(tmp_path / "result.json"),
        pickle.loads(pickle.dumps(result)),
        pickle.loads(pickle.dumps(built)).fit(statistic=statistic),
    ):
        assert_same(copy, result)
        assert str(copy.summary()) == str(result.summary())


def test_a_model_stores_no_records_and_keeps_no_frame():
    data = study(20_000)
    before = data.copy()
    model = ICXTest.from_formula("y ~ arm", data, design=Design("w"), covariates=["x"])
    assert len(pickle.dumps(model)) < 6000
    assert b"pandas" not in pickle.dumps(vars(model))
    assert data.equals(before)


@pytest.mark.slow
def test_a_slice_of_the_simulation_keeps_the_level():
    rejected = design_levels.simulate(1, 24, 4, checks=["size"])["size"]
    assert rejected.count() > 85
    assert 0 < rejected.mean() < 0.1
