"""SymmetryBiasTest, against its definition."""

import brute
import numpy as np
import pytest
from brute import BIASES
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from statsmodels_order import OrderPower, SymmetryBiasTest

cells = st.sampled_from([0, 0, 1, 2, 3, 5, 9, 14])
counts = (
    st.sampled_from([3, 5, 7, 9])
    .flatmap(lambda n: st.lists(cells, min_size=n, max_size=n))
    .filter(any)
)


def quick(table, bias, **options):
    return SymmetryBiasTest(table, bias, **options).fit("monte_carlo", n_resamples=1)


@brute.allow_sparse
@pytest.mark.parametrize("bias", BIASES)
@given(counts)
def test_estimate_matches_a_general_solver(bias, table):
    result = quick(table, bias)
    brute.assert_is_maximum(result, brute.bias_constraints(bias))
    mirrored = quick(table[::-1], bias, reverse=True)
    assert mirrored.params.to_numpy()[::-1] == pytest.approx(result.params.to_numpy())


@brute.allow_sparse
@given(counts)
def test_a_stronger_restriction_never_has_the_higher_likelihood(table):
    llf = {bias: quick(table, bias).llf for bias in BIASES}
    for chain in (["IV", "IIIa", "IIIb", "I", "0"], ["IV", "II", "I"], ["IIIa", "III"]):
        assert np.diff([llf[bias] for bias in chain]).min() > -1e-10


@brute.allow_sparse
@pytest.mark.parametrize("statistic", ["lrt", "pearson"])
@pytest.mark.parametrize("bias", BIASES)
def test_exact_test_on_a_whole_sample_space(bias, statistic):
    brute.assert_exact_on_space(
        brute.same_pairs([1, 0, 1, 2, 4, 2, 2, 0, 2]),
        lambda t: SymmetryBiasTest(t, bias).fit("exact", statistic=statistic),
    )


@pytest.mark.slow
@pytest.mark.parametrize("bias", BIASES)
def test_a_five_percent_test_rejects_five_percent(bias):
    plan = OrderPower(SymmetryBiasTest, stats.binom.pmf(range(7), 6, 0.5), bias=bias)
    assert plan.power(20_000, n_simulations=20_000, rng=2) == pytest.approx(
        0.05, abs=0.006
    )


@pytest.mark.parametrize("method", ["auto", "exact", "asymptotic", "monte_carlo"])
@pytest.mark.parametrize("bias", BIASES)
@pytest.mark.parametrize(
    "build",
    [
        lambda b: SymmetryBiasTest([0, 9, 0], b),
        lambda b: SymmetryBiasTest.from_samples([0, 0], bias=b),
    ],
)
def test_data_wholly_at_the_centre(build, bias, method):
    result = build(bias).fit(method, n_resamples=50)
    assert tuple(result) == tuple(result.against) == tuple(result.omnibus) == (0, 1)
    assert "at the centre" in result.summary().as_text()
    assert result.conf_int().empty
    assert result.plot().axes


def test_one_pair_is_the_sign_test():
    result = SymmetryBiasTest([4, 20, 13], "II").fit()
    assert result.pvalue == pytest.approx(
        stats.binomtest(13, 17, alternative="greater").pvalue
    )


def test_continuous_differences():
    changes = np.linspace(0.1, 5, 100)
    with pytest.warns(HypothesisTestWarning, match='bias="IV"'):
        wide = SymmetryBiasTest.from_samples(changes, center=0).fit(n_resamples=9999)
    assert wide.pvalue == pytest.approx(0.08, abs=0.01)
    narrow = SymmetryBiasTest.from_samples(changes, center=0, bias="IV").fit(
        n_resamples=9999
    )
    assert (narrow.method, narrow.pvalue) == ("monte_carlo", 1e-4)
    with pytest.warns(HypothesisTestWarning, match="sparse"):
        assert narrow.pvalue_asymptotic < 1
    text = narrow.summary().as_text()
    assert "sparse" in text
    assert "Omnibus" not in text


def test_five_thousand_distinct_values():
    changes = np.random.default_rng(0).normal(0.1, size=5000)
    result = SymmetryBiasTest.from_samples(changes, bias="IV").fit(n_resamples=199)
    fit = result.params.to_numpy()
    share = fit[5000:] / (fit[5000:] + fit[4999::-1])
    assert np.diff(share, prepend=0.5).min() > -1e-12
    assert result.pvalue == 0.005
    assert len(result.summary().as_text().splitlines()) < 80


def test_many_whole_changes_get_a_note_on_the_signed_rank_test():
    changes = np.random.default_rng(0).normal(1, 5, 100).round()
    model, advice = SymmetryBiasTest.from_samples(changes), 'statistic="rank"'
    assert advice in str(model.fit().summary())
    assert advice not in str(model.fit(statistic="rank").summary())
    few = SymmetryBiasTest.from_samples(changes.clip(-3, 3))
    assert advice not in str(few.fit().summary())
