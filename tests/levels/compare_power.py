"""Compare power with the usual tests: ``python tests/levels/compare_power.py``."""

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_order import OrderPower, StochasticOrderTest

PER_GROUP = 150
CONTROL = [0.15, 0.25, 0.30, 0.20, 0.10]
TREATED = {
    "No difference": CONTROL,
    "Shift": [0.10, 0.20, 0.29, 0.25, 0.16],
    "More spread": [0.24, 0.20, 0.17, 0.18, 0.21],
    "Heavier tail": [0.15, 0.25, 0.28, 0.12, 0.20],
    "Less spread": [0.06, 0.26, 0.45, 0.19, 0.04],
}
OURS = {
    "ICX directed": ("icx", "directed"),
    "ICX LRT": ("icx", "lrt"),
    "Stochastic directed": ("stochastic", "directed"),
}


def trend_pvalues(tables, scores):
    """Return one-sided p-values of the linear trend test with these scores."""
    columns = tables.sum(axis=1)
    total = 2 * PER_GROUP
    centred = scores - (scores * columns).sum(axis=1, keepdims=True) / total
    variance = (centred**2 * columns).sum(axis=1) * PER_GROUP**2 / (total * (total - 1))
    return stats.norm.sf((centred * tables[:, 1]).sum(axis=1) / np.sqrt(variance))


def usual_tests(truth, simulations):
    tables = np.random.default_rng(1).multinomial(PER_GROUP, truth, (simulations, 2))
    columns = tables.sum(axis=1)
    pearson = ((tables[:, 1] - tables[:, 0]) ** 2 / columns).sum(axis=1)
    pvalues = {
        # Wilcoxon's test is the trend test with midranks for scores.
        "Wilcoxon": trend_pvalues(tables, columns.cumsum(axis=1) - columns / 2),
        "Linear trend": trend_pvalues(tables, np.arange(len(CONTROL))),
        "Pearson": stats.chi2.sf(pearson, len(CONTROL) - 1),
    }
    return {name: (values <= 0.05).mean() for name, values in pvalues.items()}


def compare(simulations=10_000):
    rows = {}
    for name, treated in TREATED.items():
        truth = [CONTROL, treated]
        ours = {
            test: OrderPower(
                StochasticOrderTest, truth, order=order, statistic=statistic
            ).power(2 * PER_GROUP, n_simulations=simulations, rng=1)
            for test, (order, statistic) in OURS.items()
        }
        rows[name] = ours | usual_tests(truth, simulations)
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    print(compare().to_string(float_format="{:.2f}".format))
