"""Compare the tests of a dose response: ``python tests/levels/dose_power.py``."""

import numpy as np
import pandas as pd
from scipy import special

from statsmodels_order import OrderPower, StochasticOrderTest

NOBS = 360
PLACEBO = np.array([0.20, 0.20, 0.25, 0.20, 0.15])
STATISTICS = ("trend", "rank", "linear", "directed", "lrt")


def shifted(log_odds):
    """Raise the odds of passing every cut by the same factor, one for each group."""
    cuts = special.logit(np.cumsum(PLACEBO)[:-1]) - np.array(log_odds)[:, None]
    return np.diff(special.expit(cuts), prepend=0, append=1)


def moved(shares, source, target):
    """Move a share of each group from one category to another."""
    return PLACEBO + np.outer(shares, np.eye(5)[target] - np.eye(5)[source])


SETTINGS = {
    "No difference, four groups": shifted([0, 0, 0, 0]),
    "An even shift, four groups": shifted(np.linspace(0, 0.65, 4)),
    "An even shift, six groups": shifted(np.linspace(0, 0.65, 6)),
    "Only the highest dose works": shifted([0, 0, 0, 0.65]),
    "Only the top category grows": moved(np.linspace(0, 0.14, 4), 3, 4),
    "Both doses are worse than placebo": shifted([0, -1.0, -0.3]),
}


def compare(simulations=4000):
    rows = {
        name: {
            statistic: OrderPower(
                StochasticOrderTest, truth, statistic=statistic, method="asymptotic"
            ).power(NOBS, n_simulations=simulations, rng=1)
            for statistic in STATISTICS
        }
        for name, truth in SETTINGS.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


if __name__ == "__main__":
    print(compare().to_string(float_format="{:.2f}".format))
