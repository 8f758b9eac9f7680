"""Domains, lonely strata and finite populations, beside R's survey 4.1-1."""

import pickle
from pathlib import Path

import pandas as pd
import pytest

from statsmodels_order import Design, StochasticOrderTest

DATA = pd.read_csv(Path(__file__).with_name("lonely.csv"))
#: lonely, fpc, the first stratum kept; svyby's errors, degf, and Wald's one-sided p.
FROM_R = [
    ("adjust", None, 0, [0.0649087345, 0.0577216936], 20, 0.00049),
    ("adjust", None, 3, [0.0819076218, 0.0720677655], 15, 0.01686),
    ("adjust", "psus", 0, [0.0468610971, 0.0423613881], 20, 0.00001),
    ("adjust", "psus", 3, [0.0620170838, 0.0556334861], 15, 0.00326),
    ("average", None, 0, [0.0711438459, 0.0617627538], 20, 0.00087),
    ("average", None, 3, [0.0868544077, 0.0763341967], 15, 0.02348),
    ("average", "psus", 0, [0.0507364552, 0.0445778609], 20, 0.00003),
    ("average", "psus", 3, [0.0652000300, 0.0584568097], 15, 0.00524),
    ("certainty", None, 0, [0.0636329903, 0.0552422863], 20, 0.00032),
    ("certainty", None, 3, [0.0804115564, 0.0706717336], 15, 0.01683),
    ("certainty", "psus", 0, [0.0453800651, 0.0398716509], 20, 0.00001),
    ("certainty", "psus", 3, [0.0603634983, 0.0541204894], 15, 0.00325),
]

pytestmark = pytest.mark.filterwarnings("ignore:.*too few to estimate")


def fit(subset=None, **options):
    design = Design("w", "psu", "h", **options)
    return StochasticOrderTest.from_formula("y ~ g", DATA, subset, design=design).fit()


@pytest.mark.parametrize(("lonely", "fpc", "first", "errors", "df", "pvalue"), FROM_R)
def test_against_r(lonely, fpc, first, errors, df, pvalue):
    result = fit(DATA.h >= first, lonely=lonely, fpc=fpc)
    assert result.describe().std_err.xs(1, level="y").tolist() == pytest.approx(errors)
    assert f"Degrees of Freedom: {df}" in " ".join(str(result.summary()).split())
    # Ours is a score test, with residuals about the null.
    assert result.pvalue == pytest.approx(pvalue, abs=0.015)


def test_a_lonely_stratum_matters_only_inside_the_domain():
    with pytest.raises(ValueError, match="lonely='adjust'"):
        fit()
    inside = ~DATA.h.isin([0, 6])
    assert fit(inside).pvalue == fit(inside, lonely="adjust").pvalue


def test_a_sampled_share_is_a_population_size():
    share = DATA.groupby("h").psu.transform("nunique") / DATA.psus
    both = [fit(lonely="adjust", fpc=fpc).pvalue for fpc in ("psus", share)]
    assert both[0] == pytest.approx(both[1])


@pytest.mark.parametrize(
    ("fpc", "message"),
    [(2, "population of 2"), ("w", "the same"), (1.0, "whole population"), (-1, "fpc")],
)
def test_an_impossible_fpc(fpc, message):
    with pytest.raises(ValueError, match=message):
        fit(lonely="adjust", fpc=fpc)


def test_a_design_that_was_pickled_without_the_options():
    design = Design("w")
    del design.lonely, design.fpc
    assert pickle.loads(pickle.dumps(design)).lonely == "raise"
