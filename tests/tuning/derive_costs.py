"""Fit a factor for each cost in ``tuning/costs.py``, from timings of random problems.

    OMP_NUM_THREADS=1 python tests/tuning/derive_costs.py [problems] [seed]

Exact sums and Monte Carlo draws are timed. A cost's share of a prediction is how much
that rises, in proportion, when the cost does. The factors are a non-negative least
squares fit of the predictions to the times, in relative terms, shrunk towards 1. So a
cost with little evidence stays near 1, and one that no problem uses is not listed.
"""

import sys
import time
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy import optimize

sys.path.insert(0, str(Path(__file__).parents[1] / "levels"))

from check_levels import draw_problem
from random_settings import random_setting

from statsmodels_order.nulls.exact import ExactTestRefused, exact_pvalue, exact_seconds
from statsmodels_order.nulls.monte_carlo import Sampler, monte_carlo
from statsmodels_order.nulls.ranking import Ranking
from statsmodels_order.statistics import STATISTICS
from statsmodels_order.tuning import costs

#: A shorter sum is mostly overhead, and a longer one is not worth the wait.
LEAST_SECONDS, MOST_SECONDS, DRAWING_SECONDS = 0.005, 1.0, 0.1
STEP, SHRINKAGE = 0.01, 1.0
NOT_COSTS = ("_SECONDS", "_RANGE", "_GAIN", "_FACTOR", "_SHARE")
NAMES = [n for n in vars(costs) if n.isupper() and not n.endswith(NOT_COSTS)]


def shares(predict):
    """Return each cost's share of a prediction; 0 where it tips a choice of plan."""
    base, rises = predict(), np.zeros(len(NAMES))
    for place, name in enumerate(NAMES):
        cost = getattr(costs, name)
        raised = np.multiply(cost, 1 + STEP)
        with patch.object(costs, name, type(cost)(raised)), suppress(ExactTestRefused):
            rises[place] = (predict() / base - 1) / STEP
    return np.where((rises > 0) & (rises < 1 + STEP), rises, 0)


def observation(predict, run):
    """Return the time over its prediction, and then the `shares`."""
    seconds = []
    for _ in range(2):
        start = time.perf_counter()
        run()
        seconds.append(time.perf_counter() - start)
    return [min(seconds) / predict(), *shares(predict)]


def observations(rng):
    setting, most_cells = random_setting(rng, (1, 100)), rng.choice([12, 40, 200])
    while setting.probabilities.size > most_cells:
        setting = random_setting(rng, (1, 100))
    problem = draw_problem(setting, rng)
    order, table = problem.order, problem.table
    kind = rng.choice([k for k in STATISTICS.values() if not k.obstacle(order, table)])

    def fresh(function, *arguments):
        """Start from nothing, since statistics and spaces remember their costs."""
        return function(Ranking(kind(order, table)), order.space(table), *arguments)

    def per_draw(ranking, space):
        return Sampler(ranking, space).cost(ranking.ties)

    with suppress(ExactTestRefused):
        if LEAST_SECONDS < fresh(exact_seconds) < MOST_SECONDS:
            run = partial(fresh, exact_pvalue, costs.EXACT_MAIN_SECONDS)
            yield observation(partial(fresh, exact_seconds), run)
    draws = max(int(DRAWING_SECONDS / fresh(per_draw)), 20)
    yield observation(
        lambda: draws * fresh(per_draw), partial(fresh, monte_carlo, draws, 0)
    )


def main(problems=300, seed=2026):
    rngs = (np.random.default_rng([seed, number]) for number in range(problems))
    rows = np.array([row for rng in rngs for row in observations(rng)])
    ratios, parts = rows[:, 0], rows[:, 1:]
    # What no cost explains keeps a factor of 1. Dividing by the root of a ratio makes
    # a prediction that is too long count as much as one that is too short.
    rest, weights = 1 - parts.sum(axis=1), ratios**-0.5
    factors = optimize.nnls(
        np.vstack([parts * weights[:, None], SHRINKAGE * np.eye(len(NAMES))]),
        np.append((ratios - rest) * weights, np.full(len(NAMES), SHRINKAGE)),
    )[0]
    table = pd.DataFrame({"factor": factors, "evidence": parts.sum(axis=0)}, NAMES)
    print(table[table["evidence"] > 0.005].round(2).to_string())
    print(f"\nTime over prediction in {len(rows)} timings, at 10%, 50% and 90%:")
    for name, own in ("stated", ratios), ("fitted", ratios / (parts @ factors + rest)):
        print(name, np.quantile(own, [0.1, 0.5, 0.9]).round(2))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    main(*map(int, sys.argv[1:]))
