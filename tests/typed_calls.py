"""Calls for mypy to judge. It must reject exactly those that carry an ``ignore``."""

from typing import Any, assert_type

import numpy as np

import statsmodels_order as smo
from statsmodels_order import ICXTest, OrderPower, StochasticOrderTest, SymmetryBiasTest

TABLE = [[6, 3, 1], [1, 3, 6]]


def accepted(data: Any) -> None:
    print(ICXTest(smo.datasets.employment.load_pandas().data).fit().summary())
    model = StochasticOrderTest.from_formula("educ ~ vote", data, larger=1)
    assert_type(model, StochasticOrderTest)
    model.fit("exact", statistic="rank").summary()
    StochasticOrderTest(TABLE, "icx", scores=np.arange(3), group_pairs=[(0, 1)])
    StochasticOrderTest(data, strata=["a", "b"], na_values=99, covariates="age + sex")
    StochasticOrderTest.from_samples([1, 2], [2, 3], [3, 4], order="hazard_rate")
    ICXTest.from_samples([1, 2], [2, 3], scores={1: 0, 2: 1, 3: 5})
    ICXTest(data, freq_weights=[1, 2], design=smo.Design("w", strata=["a", "b"]))
    smo.LocalOrderMultinomial.from_formula("~ y", data, order="a <= b")
    SymmetryBiasTest.from_formula("~ y", data, bias="IV", center=2.5)
    OrderPower(StochasticOrderTest, data, order="icv").power_table(range(20, 90, 10))
    smo.project([3, 1, 5], np.eye(3), weights=[1, 3, 1])


def rejected(data: Any) -> None:
    model = StochasticOrderTest
    model(TABLE, order="stocastic")  # type: ignore[arg-type]
    model.from_formula("y ~ g", data, order="stocastic")  # type: ignore[arg-type]
    model.from_samples([1], [2], order="stocastic")  # type: ignore[arg-type]
    model.from_samples([1], [2], ordr="icx")  # type: ignore[call-arg]
    ICXTest.from_samples([1], [2], order="icx")  # type: ignore[arg-type]
    ICXTest(TABLE, missing="omit")  # type: ignore[arg-type]
    SymmetryBiasTest.from_samples([1], bias="V")  # type: ignore[arg-type]
    OrderPower(model, data, order="stocastic")  # type: ignore[misc]
    OrderPower(model, data, method="exakt")  # type: ignore[arg-type]
    smo.chibar_weights(TABLE, method="asymptotic")  # type: ignore[arg-type]
