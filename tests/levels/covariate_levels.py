"""Simulate size, coverage and warnings where covariates or cluster sizes confound.

    python tests/levels/covariate_levels.py [settings] [samples] [seed] [kinds]

The groups have no effect. An error counts if it came with no warning.
"""

import sys
import warnings

import numpy as np
import pandas as pd

from statsmodels_order import Design, StochasticOrderTest


def _categories(latent, rng, setting):
    """Follow a cumulative logit, whose cuts belong to the setting."""
    cuts = np.sort(setting.uniform(-2.5, 2.5, setting.choice([1, 1, 2, 4])))
    return np.digitize(latent + rng.logistic(size=len(latent)), cuts)


def observational(setting, rng):
    """Draw groups that differ in the covariates' mean, spread, skew and correlation."""
    count = setting.integers(1, 4)
    sizes = np.exp(setting.uniform(*np.log([100, 2000]), 2)).astype(int)
    parts = []
    for size in sizes:
        shared = setting.uniform(0, 0.9) * rng.normal(size=(size, 1))
        x, skew = rng.normal(size=(size, count)) + shared, setting.choice([0.01, 0.4])
        x = np.expm1(skew * x) / skew * setting.uniform(0.7, 1.4, count)
        parts.append(x + setting.uniform(-0.3, 0.3, count))
    x, names = np.vstack(parts), [f"x{j}" for j in range(count)]
    y = _categories(x @ setting.uniform(-1.2, 1.2, count), rng, setting)
    data = pd.DataFrame(x, columns=names).assign(y=y, g=np.repeat([0, 1], sizes))
    return StochasticOrderTest.from_formula("y ~ g", data, covariates=names)


def multicentre(setting, rng):
    """Draw a randomised trial with unequal centres, and baseline covariates."""
    size, sites, count = setting.integers([120, 4, 1], [500, 25, 5])
    site = rng.choice(sites, size, p=setting.dirichlet(np.full(sites, 3)))
    x, names = rng.normal(size=(size, count)), [f"x{j}" for j in range(count)]
    x[:, 1:2] = x[:, 1:2] > 0.5
    latent = x @ setting.uniform(0, 1.2, count) + setting.normal(0, 0.5, sites)[site]
    data = pd.DataFrame(x, columns=names).assign(
        y=_categories(latent, rng, setting), g=rng.integers(2, size=size), site=site
    )
    return StochasticOrderTest.from_formula("y ~ g | site", data, covariates=names)


def informative_clusters(setting, rng):
    """Draw whole clusters in each group, whose sizes vary and go with the outcome."""
    count, sigma = 2 * setting.integers(15, 40), setting.uniform(0.3, 1.1)
    z, link = rng.normal(size=(2, count)), setting.uniform(0, 0.8)
    cluster = np.repeat(
        np.arange(count), np.ceil(15 * np.exp(sigma * z[0])).astype(int)
    )
    shared = setting.uniform(0.3, 1) * (link * z[0] + np.sqrt(1 - link**2) * z[1])
    y = _categories(shared[cluster], rng, setting)
    data = pd.DataFrame({"y": y, "g": cluster % 2, "psu": cluster})
    return StochasticOrderTest.from_formula("y ~ g", data, design=Design(cluster="psu"))


KINDS = {
    kind.__name__: kind for kind in (observational, multicentre, informative_clusters)
}


def rates(kind, setting, samples, seed):
    """Return the rates of rejections, of misses, and of warnings or refusals."""
    rng, rows = np.random.default_rng([seed, setting, samples]), []
    for _ in range(samples):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                result = KINDS[kind](np.random.default_rng([seed, setting]), rng).fit()
            except ValueError:
                rows.append([0, 0, 1])
                continue
            win = result.effect_size(measures=["win probability"]).iloc[0]
        errs = result.pvalue <= 0.05, not win.lower <= 0.5 <= win.upper
        rows.append([0, 0, 1] if caught else [*errs, 0])
    return np.mean(rows, axis=0)


def main(settings=20, samples=200, seed=2026, *kinds):
    """Print the means, and the worst settings simulated afresh five times as long."""
    print("| Studies | Rejects | Worst | Misses | Worst | Warns | Worst |")
    settings, samples, seed = int(settings), int(samples), int(seed)
    for kind in kinds or KINDS:
        each = np.array([rates(kind, n, samples, seed) for n in range(settings)])
        worst = [
            rates(kind, int(each[:, j].argmax()), 5 * samples, seed)[j] for j in (0, 1)
        ]
        row = np.column_stack([each.mean(axis=0), [*worst, each[:, 2].max()]]).ravel()
        print(f"| {kind} | " + " | ".join(f"{a:.1%}" for a in row) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
