"""Simulate the coverage of conf_int: ``python docs/examples/interval_coverage.py``."""

import warnings

import numpy as np
import pandas as pd

from statsmodels_order import (
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
)

GROUPS = np.array([[0.15, 0.25, 0.30, 0.20, 0.10], [0.10, 0.20, 0.29, 0.25, 0.16]])
CLAIMS = np.array([[0.90, 0.08, 0.015, 0.005], [0.85, 0.11, 0.03, 0.01]])
CELLS = np.array([0.10, 0.15, 0.20, 0.25, 0.30])
SIGNED = np.array([0.05, 0.08, 0.15, 0.30, 0.20, 0.13, 0.09])
CASES = {
    **{
        order: (StochasticOrderTest, order, GROUPS)
        for order in ("stochastic", "icx", "icv", "hazard_rate", "likelihood_ratio")
    },
    "icx, rare top categories": (StochasticOrderTest, "icx", CLAIMS),
    **{
        f"one sample, {order}": (LocalOrderMultinomial, order, CELLS)
        for order in ("increasing", "star", "stochastic")
    },
    **{f"Type {bias}": (SymmetryBiasTest, bias, SIGNED) for bias in ("I", "II", "IV")},
}


def coverage(name, size, simulations):
    """Return the share of studies in which all the 95% intervals hold the truth."""
    model, order, truth = CASES[name]

    def result(counts):
        return model(counts, order).fit("monte_carlo", n_resamples=1)

    effects = result(np.rint(truth * 1e6)).effect
    rng, hits = np.random.default_rng(0), 0
    for _ in range(simulations):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            bounds = result(rng.multinomial(size, truth)).conf_int()
        # A category that nobody has is left out, with its contrast.
        true = effects[bounds.index]
        hits += (bounds["lower"].le(true) & bounds["upper"].ge(true)).all()
    return hits / simulations


if __name__ == "__main__":
    table = {
        size: {name: coverage(name, size, 2000) for name in CASES}
        for size in (30, 100, 1000)
    }
    print(pd.DataFrame(table).to_string(float_format="{:.3f}".format))
