"""Print the worst size and coverage of each default result, over random settings.

    python tests/levels/check_levels.py [settings] [seed]

Each result is simulated roughly in every setting. Its worst few settings are then
simulated again, afresh and ten times as long, so that luck does not pick the worst.
"""

import multiprocessing
import sys
import warnings
from collections import defaultdict

import interval_coverage
import numpy as np
from random_settings import random_setting

from statsmodels_order.inference.permutation import PermutationAnalysis
from statsmodels_order.nulls.monte_carlo import null_sample
from statsmodels_order.statistics import STATISTICS
from statsmodels_order.statistics.likelihood import Against, Omnibus

ALPHA = 0.05
SIZES = {
    **{name: f"Size of the test for the order: `{name}`" for name in STATISTICS},
    "against": "Size of the test against the order",
    "omnibus": "Size of the omnibus test",
    "holds": "Size of `holds`",
}
COVERAGES = {
    "conf_int": "Coverage of `conf_int` and `contrasts`, all together",
    "pooled": "Coverage of `contrasts(pooled=True)`",
    "win": "Coverage of the win probability and win odds",
    "mean": "Coverage of the mean difference",
}
TESTS = [name for name in SIZES if name != "holds"]


def draw_problem(setting, rng):
    for _ in range(100):
        try:
            return setting.model(setting.draw(rng), **setting.options)._study.problem
        except ValueError:  # All observations fell in one category.
            continue
    raise RuntimeError(f"No study could be read in the setting {setting}.")


def size_given_margins(problem, name, draws, rng, always_asymptotic=False):
    """Return a test's size and the draws behind that; None if there is no such test.

    Where the asymptotic test is not trusted, a default p-value is exact or Monte
    Carlo, so that its size is at most `ALPHA`, and any other p-value warns.
    """
    order, table = problem.order, problem.table
    kind = {"against": Against, "omnibus": Omnibus}.get(name) or STATISTICS[name]
    if kind.obstacle(order, table):
        return None
    is_secondary = name not in STATISTICS
    analysis = PermutationAnalysis(order, table, "lrt" if is_secondary else name)
    if not (always_asymptotic or analysis.is_trusted(name if is_secondary else "main")):
        return ALPHA, 0
    distribution = analysis.tests[name if is_secondary else "main"].null
    space = order.boundary(table)[0] if name == "against" else order.space(table)
    statistic = kind(order, table)
    # A cap on the work, for the tables that need the solver.
    count = int(min(draws, draws * 1e-4 / statistic.cost(table[None], None) + 20))
    values = null_sample(statistic, space, count, int(rng.integers(2**32)))
    return np.mean(distribution.pvalues(values) <= ALPHA), count


def simulated_sizes(setting, names, studies, draws, rng, always_asymptotic=False):
    """Return the size and its standard error, of each test that is ever asymptotic."""
    simulated = defaultdict(list)
    for _ in range(studies):
        problem = draw_problem(setting, rng)
        for name in names:
            if size := size_given_margins(problem, name, draws, rng, always_asymptotic):
                simulated[name].append(size)
    rates = {}
    for name, parts in simulated.items():
        sizes, counts = np.transpose(parts)
        if counts.any():
            variance = (ALPHA * (1 - ALPHA) / counts[counts > 0]).sum()
            rates[name] = sizes.mean(), np.sqrt(variance) / len(sizes)
    return rates


def interval_rates(setting, studies, rng):
    """Return the coverages and the size of `holds`, where the shares differ."""
    tilts = np.random.default_rng(setting.sizes.sum())
    truth = setting.probabilities * tilts.gamma(8, size=setting.probabilities.shape)
    rates = interval_coverage.simulate(
        setting.model, setting.options, truth, setting.sizes, studies, rng
    )
    return {
        name: (rate, np.sqrt(max(rate * (1 - rate), 1 / studies) / studies))
        for name, rate in rates.items()
    }


def default_calls(setting, studies, rng):
    """Return the p-values that ``fit().summary_frame()`` gives, a row a study."""
    rows = []
    for _ in range(studies):
        try:
            model = setting.model(setting.draw(rng), **setting.options)
        except ValueError:
            continue
        frame = model.fit(rng=rng).summary_frame()
        rows.append(frame.loc[0, ["pvalue", "against_pvalue", "omnibus_pvalue"]])
    return np.array(rows, float).reshape(-1, 3)


def _setting(seed, number):
    return random_setting(np.random.default_rng([seed, number]))


def _screen(seed, number):
    setting, rng = _setting(seed, number), np.random.default_rng([seed, number, 1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rates = simulated_sizes(setting, TESTS, 3, 1000, rng)
        calls = default_calls(setting, 3, rng)
        return rates | interval_rates(setting, 150, rng), calls


def _again(seed, number, name):
    setting, rng = _setting(seed, number), np.random.default_rng([seed, number, 2])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if name in TESTS:
            # A small table's size swings with its margins, so it needs many of them.
            studies = 150 if setting.probabilities.size <= 12 else 15
            return simulated_sizes(
                setting, [name], studies, 30_000 // studies, rng
            ).get(name, (0, 0))
        return interval_rates(setting, 2000, rng)[name]


def main(settings=200, seed=2026):
    with multiprocessing.Pool(2) as pool:
        screened = pool.starmap(_screen, [(seed, n) for n in range(settings)], 1)
        print("| Figure | Settings | Worst | Standard error | Where |")
        print("|---|--:|--:|--:|---|")
        for name, title in (SIZES | COVERAGES).items():
            sign, level = (1, ALPHA) if name in SIZES else (-1, 1 - ALPHA)
            scores = {
                number: sign * (rates[name][0] - level) / rates[name][1]
                for number, (rates, _) in enumerate(screened)
                if name in rates and np.isfinite(rates[name][0])
            }
            suspects = sorted(scores, key=scores.get)[-4:]
            again = pool.starmap(_again, [(seed, n, name) for n in suspects], 1)
            worst = int(np.argmax([sign * rate for rate, _ in again]))
            print(
                f"| {title} | {len(scores)} | {again[worst][0]:.3f} | "
                f"{again[worst][1]:.3f} | {_setting(seed, suspects[worst])} |",
                flush=True,
            )
    pvalues = np.vstack([calls for _, calls in screened])
    for name, column in zip(["for", "against", "omnibus"], pvalues.T, strict=True):
        given = column[~np.isnan(column)]
        rejected = np.count_nonzero(given <= ALPHA)
        print(f"\nWhole default calls, {name}: {rejected} of {len(given)} rejected.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
