"""Derive the main constants of ``tuning/thresholds.py``, beside their stated values.

    python tests/tuning/derive_thresholds.py [settings] [draws] [seed]

Each asymptotic test's size is simulated in settings drawn at random. A linear
program then finds the weights whose estimates are least on average, yet nowhere two
standard errors below the simulated size inflation. The terms are correlated, so single
weights move from run to run: judge the stated ones by the last table.
"""

import sys
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, special

sys.path.insert(0, str(Path(__file__).parents[1] / "levels"))

from check_levels import ALPHA, TESTS, draw_problem, simulated_sizes
from random_settings import random_setting

from statsmodels_order.inference.size_inflation import SizeInflation, nearly_binding
from statsmodels_order.statistics import STATISTICS
from statsmodels_order.tuning import thresholds
from statsmodels_order.tuning.thresholds import SENSITIVITIES, Sensitivity

MOST_SIZE = 0.06


def terms(problem, name):
    """Return the lattice's part of a test's estimate, then what each weight scales."""
    order, table = problem.order, problem.table
    expected, directions = order.expected(table[None])[0], None
    if name == "against":
        expected = order.boundary(table)[1]
    elif name not in SENSITIVITIES:
        directions = getattr(STATISTICS[name](order, table), "directions", None)
    inflation = SizeInflation(order, table, expected, directions)
    # Large weights first, so that no estimate is cut short by its upper bound.
    inflation.estimate(Sensitivity(0, *[1e6] * 4))
    lattice, *others = (inflation.estimate(Sensitivity(*w)) for w in np.eye(6, 5, -1))
    return np.array([lattice, *(np.array(others) - lattice)])


def simulate(settings, draws, seed):
    """Return rows for each set of weights: a size, its standard error and `terms`."""
    rows = defaultdict(list)
    for number in range(settings):
        rng = np.random.default_rng([seed, number])
        setting = random_setting(rng, (3, 300))
        while setting.probabilities.size > 60:
            setting = random_setting(rng, (3, 300))
        problem = draw_problem(setting, rng)
        if nearly_binding(problem.order, problem.table):
            continue
        sizes = simulated_sizes(setting, TESTS, 5, draws // 5, rng, True)
        for name, size in sizes.items():
            key = name if name in SENSITIVITIES else "pooled"
            row = terms(problem, name)
            if row @ [1, *SENSITIVITIES[key]] <= thresholds.SIZE_ROUGH:
                rows[key].append([*size, *row])
    return {key: np.array(part) for key, part in rows.items()}


def main(settings=300, draws=20_000, seed=2026):
    weights, checks = {}, {}
    for key, rows in simulate(settings, draws, seed).items():
        size, error, lattice = rows.T[:3]
        least, scaled = size - 2 * error, rows[:, 3:]
        fit = optimize.linprog(scaled.mean(axis=0), -scaled, lattice + ALPHA - least)
        weights[key, "stated"] = SENSITIVITIES[key]
        weights[key, "derived"] = fit.x if fit.success else [np.nan] * 5
        estimates = lattice + scaled @ SENSITIVITIES[key]
        trusted = estimates <= thresholds.SIZE_TRUSTED
        checks[key] = {
            "tests": len(rows),
            "trusted": trusted.sum(),
            "worst trusted size": size[trusted].max(initial=0),
            "median error": np.median(error),
            "SIZE_TRUSTED": thresholds.SIZE_TRUSTED,
            # The least estimate of a test whose size is clearly too large.
            "derived limit": estimates[least > MOST_SIZE].min(initial=np.inf),
        }
    shortfall = special.ndtri(MOST_SIZE) - special.ndtri(ALPHA)
    print(f"LIMIT_SHORTFALL: {thresholds.LIMIT_SHORTFALL}, derived {shortfall:.3f}")
    for table in pd.DataFrame(weights, Sensitivity._fields), pd.DataFrame(checks):
        print(f"\n{table.T.to_string(float_format='{:.3g}'.format)}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
