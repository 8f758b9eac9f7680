import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula
import statsmodels.formula.api as smf


@pytest.fixture(scope="session")
def people():
    """Four doses whose effects dip at the third, with an outcome of each kind."""
    rng, n = np.random.default_rng(7), 240
    frame = pd.DataFrame(
        {"dose": rng.integers(0, 4, n), "age": rng.normal(size=n)}
    ).assign(centre=np.arange(n) // 4, w=rng.uniform(0.5, 2, n))
    eta = np.array([0, 0.8, 0.2, 1.0])[frame.dose] + 0.4 * frame.age - 0.5
    return frame.assign(
        y=eta + rng.normal(size=n) + 0.7 * rng.normal(size=60)[frame.centre],
        ill=(eta + rng.logistic(size=n) > 0).astype(int),
        visits=rng.poisson(np.exp(eta)),
        grade=pd.cut(eta + rng.logistic(size=n), [-99, -1, 0.5, 99]),
        time=rng.exponential(np.exp(-eta)),
        cost=rng.gamma(3, np.exp(eta)),
        seen=(rng.random(n) < 0.8).astype(int),
    )


@pytest.fixture(scope="session")
def spector():
    data = sm.datasets.spector.load_pandas().data
    return smf.ols("GRADE ~ GPA + TUCE + PSI", data).fit()


@pytest.fixture(params=["patsy", "formulaic"])
def engine(request, monkeypatch):
    options = getattr(statsmodels.formula, "options", None)
    if request.param == "formulaic":
        pytest.importorskip("formulaic")
        if options is None:
            pytest.skip("This statsmodels reads formulas with patsy alone.")
    if options is not None:
        monkeypatch.setattr(options, "formula_engine", request.param)
    return request.param
