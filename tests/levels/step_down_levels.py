"""Simulate the step-down tests' family-wise error, under monotone responses.

Run ``python tests/levels/step_down_levels.py [studies]``. An error is a study in
which some dose that is no better than the control is called effective. That needs the
test of just those doses to reject, so its size is a bound, and quicker to simulate.
"""

import sys
import warnings

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import special

from statsmodels_order import InequalityTest, OrderPower, StochasticOrderTest


def counts(log_odds, size, cuts=(-1.0, 0.0, 1.0), reverse=False):
    """Return functions that draw a table with these shifts, and bound the error."""
    below = special.expit(np.array(cuts) - np.array(log_odds)[:, None])
    shares = np.diff(below, prepend=0, append=1)

    def draw(rng):
        return StochasticOrderTest(rng.multinomial(size, shares), reverse=reverse)

    def bound(highest, statistic):
        plan = OrderPower(
            StochasticOrderTest,
            shares[: highest + 1],
            statistic=statistic,
            method="auto",
            reverse=reverse,
        )
        return plan.power(size * (highest + 1), n_simulations=10_000, rng=1)

    return draw, bound


def regression(effects, sizes):
    """Return a function that draws a least-squares fit with one covariate."""
    dose = np.repeat(np.arange(len(sizes)), sizes)

    def draw(rng):
        x, noise = rng.normal(size=(2, len(dose)))
        data = pd.DataFrame({"y": np.take(effects, dose) + x + noise, "x": x})
        fitted = smf.ols("y ~ C(dose) + x", data.assign(dose=dose)).fit()
        return InequalityTest(fitted, term="dose")

    return draw, lambda *_: 0.05  # With normal errors the test is exact.


#: How to draw a study, its highest dose without an effect, and how to test it.
SETTINGS = {
    "Binary, flat, 4 groups of 50": (counts([0] * 4, 50, [1.5]), 3, "linear"),
    "Binary, falling at the top dose, reversed": (
        counts([0, 0, 0, -2], 50, [0.0], reverse=True),
        2,
        "linear",
    ),
    "4 categories, rising at the top dose, groups of 6": (
        counts([0, 0, 0, 3], 6),
        2,
        "jonckheere",
    ),
    "4 categories, rising at the top dose, groups of 60": (
        counts([0, 0, 2], 60),
        1,
        None,
    ),
    "4 categories, slightly the wrong way, groups of 100": (
        counts([0, 0, -0.3], 100),
        2,
        None,
    ),
    "Regression, rising at the top dose, groups of 20, 5, 10, 8": (
        regression([0, 0, 0, 3], [20, 5, 10, 8]),
        2,
        "williams",
    ),
}


def family_wise_error(draw, highest, statistic, studies):
    rng, errors = np.random.default_rng(1), 0
    for _ in range(studies):
        steps = draw(rng).step_down(statistic=statistic)
        errors += steps.effective[steps.dose <= highest].any()
    return errors / studies


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    studies = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for name, ((draw, bound), *test) in SETTINGS.items():
        rate = family_wise_error(draw, *test, studies)
        print(f"{name}: {rate:.3f}, at most {bound(*test):.3f}", flush=True)
