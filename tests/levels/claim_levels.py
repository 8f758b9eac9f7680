"""Simulate what the default call claims, on amounts, times and doses.

    python tests/levels/claim_levels.py [studies] [words in a name]

A name with "random" draws a new setting for every 50 studies, and gives the worst
setting too. An error counts if it came with no warning.
"""

import sys
import warnings

import numpy as np
import pandas as pd

from statsmodels_order import StochasticOrderTest

ORDERS = ["stochastic", "hazard_rate", "icx", "icv"]
CLAIMS = "shown", "consistent"


def times(samples, ends=np.inf, **options):
    time = np.concatenate(samples)
    group = np.repeat(np.arange(len(samples)), list(map(len, samples)))
    data = pd.DataFrame({"t": np.minimum(time, ends), "e": time <= ends, "g": group})
    return StochasticOrderTest.from_formula("t ~ g", data, event="e", **options)


def sizes(setting, low, high, count=2):
    return np.exp(setting.uniform(*np.log([low, high]), count)).astype(int)


def operation(setting, rng):
    """Try an operation that helps most patients, and kills 1.5% at once."""
    operated = rng.exponential(np.where(rng.random(1000) < 0.015, 0.001, 25))
    verdict = times([rng.exponential(5, 1000), operated], 5).fit().verdict()
    return {"contradicted": verdict == "contradicted", "shown": verdict == "shown"}


def poorest_are_poorer(setting, rng):
    means = np.where(rng.random(2000) < 0.01, 7, 10.6)
    samples = rng.lognormal(10.3, 0.5, 2000), rng.lognormal(means, 0.5)
    verdict = (
        StochasticOrderTest.from_samples(*samples, cuts=19).fit("asymptotic").verdict()
    )
    return {"contradicted": verdict == "contradicted", "shown": verdict == "shown"}


def twenty_an_arm(setting, rng):
    samples = rng.exponential(1, 20), rng.exponential(1 / 0.45, 20)
    return {"power": times(samples).fit().pvalue <= 0.05}


def ten_mice(setting, rng):
    samples = rng.weibull(2, 10), rng.weibull(2, 10) * rng.choice([1, 1.5])
    times(samples).fit()
    return {}


def two_to_one(setting, rng):
    samples = [rng.exponential(1, size) for size in rng.permutation([50, 100])]
    model = times(samples, 0.357)
    return {
        name: model.fit(statistic=name).pvalue <= 0.05
        for name in ("logrank", "directed")
    }


def rare_events_in_a_small_group(setting, rng):
    model = times([rng.exponential(1, 100), rng.exponential(1, 2000)], 0.062)
    return {
        f"{name} < {level}": pvalue < level
        for name in ("logrank", "directed")
        for pvalue in [model.fit(statistic=name).pvalue]
        for level in (0.05, 0.01)
    }


def random_equal_times(setting, rng):
    counts = sizes(setting, 10, 800, setting.choice([2, 2, 3]))
    ends = np.exp(setting.uniform(-1.5, 3, len(counts))).repeat(counts)
    ends = ends * rng.uniform(0.3, 1.5, counts.sum())
    samples = [rng.exponential(1, count) for count in counts]
    model = times(samples, ends, order=str(setting.choice(ORDERS)))
    result = model.fit()
    return {
        "p < 0.05": result.pvalue < 0.05,
        "p < 0.01": result.pvalue < 0.01,
        "claimed": result.verdict() in CLAIMS,
        "contradicted": result.verdict() == "contradicted",
        "log-rank < 0.01": model.fit(statistic="logrank").pvalue < 0.01,
    }


def random_equal_amounts(setting, rng):
    sigma, zeros = setting.uniform(0.3, 1.5), setting.choice([0, 0, 0.5])
    samples = [
        rng.lognormal(0, sigma, count) * (rng.random(count) > zeros)
        for count in sizes(setting, 50, 2000)
    ]
    order = str(setting.choice(["stochastic", "icx", "icv"]))
    between = [None, None, (0.5, 3), (None, 1)][setting.integers(4)]
    model = StochasticOrderTest.from_samples(
        *samples, order=order, cuts=9, between=between
    )
    verdict = model.fit("monte_carlo", n_resamples=99, rng=rng).verdict()
    return {"claimed": verdict in CLAIMS, "contradicted": verdict == "contradicted"}


def random_equal_pairs(setting, rng):
    count, noise = sizes(setting, 60, 1000)[0], setting.uniform(0.2, 1.5)
    pair = np.exp(0.5 * (rng.normal(size=count) + noise * rng.normal(size=(2, count))))
    order = str(setting.choice(["stochastic", "icx", "icv"]))
    model = StochasticOrderTest.from_samples(*pair, order=order, cuts=9, paired=True)
    verdict = model.fit("monte_carlo", n_resamples=99, rng=rng).verdict()
    return {"claimed": verdict in CLAIMS, "contradicted": verdict == "contradicted"}


def doses(setting, rng, shifts):
    """Cut a latent normal outcome into categories, or censor it as a time."""
    count, categories = sizes(setting, 30, 200)[0], setting.choice([0, 2, 3, 5])
    latent = rng.normal(shifts[:, None] / np.sqrt(count), size=(len(shifts), count))
    if not categories:
        return times(list(np.exp(latent)), 2)
    grades = np.digitize(latent, np.sort(setting.uniform(-1, 1, categories - 1)))
    return StochasticOrderTest([np.bincount(a, minlength=categories) for a in grades])


def random_doses_that_turn_back(setting, rng):
    shifts = np.r_[0, setting.uniform(-6, 6, setting.integers(1, 4)), 0]
    model = doses(setting, rng, shifts)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {
            "claimed": model.fit().verdict() in CLAIMS,
            "top dose": model.step_down().effective.iloc[0],
        }


def random_even_doses(setting, rng):
    shifts = np.linspace(0, setting.uniform(3, 6), setting.integers(3, 6))
    result = doses(setting, rng, shifts).fit()
    return {"kept": result.verdict() in CLAIMS if result.pvalue <= 0.05 else np.nan}


STUDIES = [
    operation,
    poorest_are_poorer,
    twenty_an_arm,
    ten_mice,
    two_to_one,
    rare_events_in_a_small_group,
    random_equal_times,
    random_equal_amounts,
    random_equal_pairs,
    random_doses_that_turn_back,
    random_even_doses,
]


def rates(study, setting, count, seed=0):
    rng, rows = np.random.default_rng([seed, setting, count]), []
    for _ in range(count):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            row = study(np.random.default_rng([seed, setting]), rng)
        if caught and "equal" in study.__name__:
            row = dict.fromkeys(row, False)
        rows.append(row | {"warns": bool(caught)})
    return pd.DataFrame(rows).astype(float).mean()


def main(count=500, words=""):
    for study in (a for a in STUDIES if words in a.__name__):
        each = pd.DataFrame([rates(study, n, 50) for n in range(int(count) // 50)])
        print(study.__name__, each.mean().round(3).to_dict(), flush=True)
        if "random_equal" in study.__name__:
            worst = each.drop(columns="warns").mean(axis=1).idxmax()
            print("    worst, on new data", rates(study, worst, 400).round(3).to_dict())


if __name__ == "__main__":
    main(*sys.argv[1:])
