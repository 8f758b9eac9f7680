"""What holds for every kind of data."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from kinds import KINDS

from statsmodels_order import StochasticOrderTest, TestResults, fit_by, summary_table

pytestmark = pytest.mark.filterwarnings(
    "ignore::statsmodels.tools.sm_exceptions.HypothesisTestWarning"
)
every_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
every_order = pytest.mark.parametrize(
    ("kind", "order"),
    [
        pytest.param(kind, order, id=f"{name}, {order}")
        for name, kind in KINDS.items()
        for order in kind.orders
    ],
)
DRAWS = 99
GROUPED = {name: kind for name, kind in KINDS.items() if not kind.is_paired}
every_grouped_kind = pytest.mark.parametrize("kind", GROUPED.values(), ids=GROUPED)


def fit(kind, frame, **options):
    options = {"order": kind.orders[0]} | options
    return kind.model(frame, **options).fit(n_resamples=DRAWS)


def assert_alike(first, second, scale=1.0):
    rows = [each.summary_frame().drop(columns="comparison") for each in (first, second)]
    if rows[0].measure[0] == "mean difference":
        rows[0][["estimate", "lower", "upper"]] *= scale
    pd.testing.assert_frame_equal(*rows, check_exact=False, rtol=1e-6)
    if scale:
        assert second.effect.to_numpy() == pytest.approx(
            scale * first.effect.to_numpy()
        )


def moved(frame, change):
    return frame.assign(**{a: change(frame[a]) for a in ("y", "y0") if a in frame})


@every_order
def test_the_origin_and_the_unit_do_not_matter(kind, order):
    frame = kind.frame(90)
    plain = fit(kind, frame, order=order)
    doubled = fit(kind, moved(frame, lambda y: 4 * y), order=order)
    assert_alike(plain, doubled, 4 if order in ("icx", "icv") else 1)
    if kind.has_free_origin and order != "icx":  # For times, icx starts at 0.
        assert_alike(plain, fit(kind, moved(frame, lambda y: y + 1), order=order))


@every_kind
def test_the_sequence_of_rows_and_the_labels_do_not_matter(kind):
    frame = kind.frame(90)
    other = frame.sample(frac=1, random_state=0).replace({"g": {"a": "no", "b": "yes"}})
    assert_alike(fit(kind, frame), fit(kind, other))


@every_order
def test_reversal_negates_the_contrasts(kind, order):
    frame, options = kind.frame(), {"order": order, "cuts": kind.cuts}
    forward, back = (
        fit(kind, frame, **options),
        fit(kind, frame, reverse=True, **options),
    )
    assert back.effect.to_numpy() == pytest.approx(-forward.effect.to_numpy())
    assert back.conf_int().upper.to_numpy() == pytest.approx(-forward.conf_int().lower)
    model = kind.model(frame, **options)
    both = model.fit(alternative="two-sided", n_resamples=DRAWS)
    assert both.pvalue == pytest.approx(min(2 * forward.pvalue, 2 * back.pvalue, 1))


@every_kind
def test_counts_are_as_good_as_records(kind):
    frame = kind.frame(60).assign(n=lambda f: 1 + np.arange(len(f)) % 3)
    records = frame.loc[frame.index.repeat(frame.n)].drop(columns="n")
    assert_alike(fit(kind, records), fit(kind, frame, freq_weights="n"))


@every_grouped_kind
def test_an_empty_stratum_adds_nothing(kind):
    frame = kind.frame()
    declared = frame.assign(site=pd.Categorical(frame.site, [0, 5, 1]))
    options = {"strata": "site", "cuts": kind.cuts}
    assert_alike(fit(kind, frame, **options), fit(kind, declared, **options))


@every_grouped_kind
@pytest.mark.parametrize("is_cut", [False, True])
def test_groups_in_different_strata_are_not_compared(kind, is_cut):
    frame = kind.frame().assign(site=lambda f: f.g)
    result = fit(kind, frame, strata="site", cuts=kind.cuts if is_cut else None)
    assert (result.pvalue, result.verdict()) == (1, "no evidence")
    assert result.effect.empty
    assert result.conf_int().empty
    assert result.holds(0.01).pvalue >= 0.5
    assert "no evidence" in result.summary().as_text()
    assert result.plot().axes


@every_kind
@pytest.mark.parametrize("is_cut", [False, True])
def test_a_segment_is_tested_as_it_would_be_alone(kind, is_cut):
    frame = kind.frame(200)
    own = {"order": kind.orders[0], "cuts": kind.cuts if is_cut else None}
    formula, options = kind.arguments(frame, **own)
    tests = fit_by(
        StochasticOrderTest,
        formula,
        frame,
        "part",
        keep_results=True,
        n_resamples=DRAWS,
        **options,
    )
    for part, result in zip(tests.part, tests.result, strict=True):
        alone = fit(kind, frame[frame.part == part], **own)
        assert result.statistic == pytest.approx(alone.statistic)
        assert result.pvalue == pytest.approx(alone.pvalue)
        assert result.verdict() == alone.verdict()


@every_kind
def test_a_segment_beyond_every_cut_has_a_reason_and_no_test(kind):
    if not kind.cuts_have_units:
        pytest.skip("Its cuts lie inside any data.")
    frame = kind.frame()
    frame["status"] = frame.get("status", 1) * (frame.y < frame.y.quantile(0.95))
    low = moved(frame, lambda y: y.where(frame.part == 0, y / 128))
    formula, options = kind.arguments(low, order=kind.orders[0], cuts=kind.cuts)
    tests = fit_by(StochasticOrderTest, formula, low, "part", **options)
    assert tests.pvalue.isna().tolist() == [False, True]
    assert "cuts=" in tests.reason[1]


@every_kind
def test_a_method_that_is_refused_is_refused_for_segments_too(kind):
    frame = kind.frame(12 if kind.is_paired else 20)
    formula, options = kind.arguments(frame, order=kind.orders[0])
    try:
        kind.model(frame, order=kind.orders[0]).fit("exact")
    except ValueError:
        with pytest.raises(ValueError, match="not valid"):
            fit_by(
                StochasticOrderTest, formula, frame, "part", method="exact", **options
            )
    else:
        tests = fit_by(
            StochasticOrderTest, formula, frame, "part", method="exact", **options
        )
        assert set(tests.method) == {"exact"}


@every_order
def test_a_result_and_a_model_come_back_whole(kind, order, tmp_path):
    model = kind.model(kind.frame(), order=order, cuts=kind.cuts)
    result = model.fit()
    result.save(tmp_path / "result.json")
    copies = (
        TestResults.load(tmp_path / "result.json"),
        pickle.loads(pickle.dumps(result)),
    )
    for copy in *copies, pickle.loads(pickle.dumps(model)).fit():
        assert copy.summary().as_text() == result.summary().as_text()
        pd.testing.assert_frame_equal(copy.describe(), result.describe())


def drawn_places(figure):
    (ax,) = figure.axes
    places = [np.asarray(line.get_xdata(), float) for line in ax.lines]
    words = [label.get_text() for label in ax.get_yticklabels()]
    return set(np.concatenate(places).tolist()), words


@every_order
def test_what_is_shown_is_what_was_tested(kind, order):
    result = fit(kind, kind.frame(), order=order, cuts=kind.cuts)
    tested = set(result.effect.index)
    assert set(kind.cuts) <= tested
    assert len(tested) <= len(kind.cuts) + 1  # An order of means adds the whole mean.
    described = set(result.describe().index.get_level_values(-1))
    assert set(kind.cuts) <= described
    assert len(described) <= len(kind.cuts) + 1  # Times add their horizon.
    stubs = {row[0].data for row in result.summary(full=True).tables[-1][1:]}
    assert set(kind.cuts) <= set(pd.to_numeric(list(stubs), errors="coerce"))
    assert len(stubs) <= len(tested)
    assert set(kind.cuts) <= drawn_places(result.plot())[0]
    places, words = drawn_places(result.plot(kind="effects"))
    assert all(cut in places or f"{cut:g}" in words for cut in kind.cuts)


@every_kind
def test_no_stand_in_is_shown(kind):
    frame = kind.frame(30_000)
    model = kind.model(frame, order=kind.orders[0], cuts=kind.cuts)
    seen = {*frame.y, *frame.get("y0", ())}
    assert all(a in seen or isinstance(a, pd.Interval) for a in model.scores.index)


@every_kind
def test_every_kind_has_a_row_in_a_table(kind):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = fit(kind, kind.frame(), cuts=kind.cuts)
    assert "one" in str(summary_table({"one": result}, layout="rows"))
