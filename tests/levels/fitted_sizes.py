"""Simulate the sizes of the tests on fitted models, and how often they warn.

    python tests/levels/fitted_sizes.py [settings] [samples] [seed] [kinds]

Each setting has 3 to 5 levels of unequal sizes and an order. No level has an effect,
which is the null of the test for the order, and the least favourable point of the test
against it. A rejection counts if it came with no warning.
"""

import sys
import warnings

import numpy as np
import statsmodels.api as sm
from scipy import special

from statsmodels_order import InequalityTest


def _columns(level, rng):
    x = rng.normal(size=len(level)) + 0.2 * (level - level.mean())
    return np.column_stack([np.eye(level.max() + 1)[level], x]), 0.5 * x


def least_squares(sizes, strength, rng, cov_type="nonrobust", uneven=0, skewed=0):
    level = np.repeat(np.arange(len(sizes)), sizes)
    design, eta = _columns(level, rng)
    noise = rng.normal(size=len(level))
    noise = np.exp((0.3 + strength) * noise) if skewed else noise
    sd = (sizes.max() / sizes[level]) ** (uneven * strength / 2)
    return sm.OLS(eta + sd * noise, design).fit(cov_type=cov_type)


def logit(sizes, strength, rng):
    design, eta = _columns(np.repeat(np.arange(len(sizes)), 2 * sizes), rng)
    return sm.Logit(rng.random(len(eta)) < special.expit(eta - strength), design).fit(
        disp=0
    )


def poisson(sizes, strength, rng, overdispersed=0):
    design, eta = _columns(np.repeat(np.arange(len(sizes)), sizes), rng)
    frailty = rng.gamma(1 / strength, strength, len(eta)) if overdispersed else 1
    counts = rng.poisson(2 * np.exp(eta) * frailty)
    return sm.GLM(counts, design, sm.families.Poisson()).fit()


def _clustered(clusters, size, rng):
    cluster = np.repeat(np.arange(clusters.sum()), size)
    design, eta = _columns(np.repeat(np.arange(len(clusters)), clusters)[cluster], rng)
    return cluster, design, eta, rng.normal(size=clusters.sum())[cluster]


def clustered(sizes, strength, rng, few=0):
    clusters = sizes // 10 + 1 if few else np.full(len(sizes), 35)
    cluster, design, eta, shared = _clustered(clusters, 4, rng)
    outcome = eta + strength * shared + rng.normal(size=len(eta))
    return sm.OLS(outcome, design).fit(
        cov_type="cluster", cov_kwds={"groups": cluster}, use_t=True
    )


def mixed(sizes, strength, rng):
    cluster, design, eta, shared = _clustered(sizes // 25 + 3, 6, rng)
    outcome = eta + (0.5 + strength) * shared + rng.normal(size=len(eta))
    return sm.MixedLM(outcome, design, cluster).fit()


def gee(sizes, strength, rng):
    cluster, design, eta, shared = _clustered(np.full(len(sizes), 50), 3, rng)
    counts = rng.poisson(2 * np.exp(eta + strength * shared))
    return sm.GEE(counts, design, cluster, family=sm.families.Poisson()).fit()


def hac(sizes, strength, rng):
    design, eta = _columns(np.repeat(np.arange(len(sizes)), sizes), rng)
    return sm.OLS(eta + rng.normal(size=len(eta)), design).fit(
        cov_type="HAC", cov_kwds={"maxlags": int(12 * strength)}
    )


#: Each kind's fit, its options, and whether it is a sound analysis of ordinary size.
KINDS = {
    "OLS": (least_squares, {}, True),
    "OLS, HC3, unequal variances": (
        least_squares,
        {"cov_type": "HC3", "uneven": 1},
        True,
    ),
    "Logit": (logit, {}, True),
    "Poisson": (poisson, {}, True),
    "MixedLM, levels between groups": (mixed, {}, True),
    "Clustered OLS, 35 clusters a level": (clustered, {}, True),
    "Clustered OLS, few clusters": (clustered, {"few": 1}, False),
    "OLS, unequal variances": (least_squares, {"uneven": 1}, False),
    "OLS, HC3, lognormal errors": (
        least_squares,
        {"cov_type": "HC3", "skewed": 1},
        False,
    ),
    "Poisson, overdispersed": (poisson, {"overdispersed": 1}, False),
    "Poisson GEE, lognormal subjects": (gee, {}, False),
    "HAC, up to 12 lags": (hac, {}, False),
}


def rates(kind, setting, samples, seed):
    """Return a setting's unwarned rejections for and against, and its warnings."""
    rng = np.random.default_rng([seed, setting])
    sizes = np.rint(np.exp(rng.uniform(*np.log([20, 200]), rng.integers(3, 6)))).astype(
        int
    )
    levels, strength = np.eye(len(sizes), len(sizes) + 1), rng.uniform(0.05, 1)
    steps = np.diff(levels, axis=0)
    matrix = [steps, -steps, levels[1:] - levels[0]][rng.integers(3)]
    (fit, options, _), rows = KINDS[kind], []
    rng = np.random.default_rng([seed, setting, samples])
    for _ in range(samples):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            fitted = fit(sizes, strength, rng, **options)
            if not getattr(fitted, "converged", True):
                continue
            caught.clear()
            result = InequalityTest(fitted, (matrix, 0)).fit()
        pvalues = np.array([result.pvalue, result.against.pvalue])
        rows.append([*((pvalues <= 0.05) & (not caught)), bool(caught)])
    return np.mean(rows, axis=0)


def main(settings=10, samples=300, seed=2026, *kinds):
    """Print the means, and the worst setting simulated afresh five times as long."""
    print("| Fit | For | Against | Worst setting | Warns | In the worst setting |")
    settings, samples, seed = int(settings), int(samples), int(seed)
    for kind in kinds or KINDS:
        each = np.array([rates(kind, n, samples, seed) for n in range(settings)])
        worst = rates(kind, int(each[:, :2].max(axis=1).argmax()), 5 * samples, seed)
        row = (
            *each[:, :2].mean(axis=0),
            worst[:2].max(),
            each[:, 2].mean(),
            each[:, 2].max(),
        )
        print(f"| {kind} | " + " | ".join(f"{a:.1%}" for a in row) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
