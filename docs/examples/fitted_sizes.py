"""Simulate the sizes of the tests on fitted models: ``python fitted_sizes.py [n]``.

Each sample draws its own setting: 3 to 6 levels of unequal sizes, a covariate that is
confounded with them, and an order. No level has an effect, which is the null of the
test for the order, and the least favourable point of the test against it.
"""

import sys
import warnings

import numpy as np
import statsmodels.api as sm
from scipy import special

from statsmodels_order import InequalityTest

KINDS = {
    "OLS": ("nonrobust", "wald"),
    "OLS, unequal variances, HC3": ("HC3", "wald"),
    "Logit": ("nonrobust", "wald"),
    "Logit, LRT": ("nonrobust", "lrt"),
}


def sample(kind, rng):
    """Return a fitted model, and the matrix of an order on its first columns."""
    count, is_logit = rng.integers(3, 7), kind.startswith("Logit")
    sizes = rng.integers(*((30, 150) if is_logit else (5, 40)), count)
    level = np.repeat(np.arange(count), sizes)
    x = rng.normal(size=len(level)) + rng.uniform(0, 0.4) * (level - level.mean())
    design = np.column_stack([np.eye(count)[level], x])
    eta = rng.uniform(-1, 1) + 0.5 * x
    if is_logit:
        fitted = sm.Logit(rng.random(len(x)) < special.expit(eta), design).fit(disp=0)
    else:
        sd = rng.uniform(1, 3 if "HC3" in kind else 1, count)[level]
        outcome = eta + sd * rng.normal(size=len(x))
        fitted = sm.OLS(outcome, design).fit(cov_type=KINDS[kind][0])
    levels = np.eye(count, count + 1)
    steps = np.diff(levels, axis=0)
    signs = np.where(np.arange(count - 1) < count // 2, 1, -1)[:, None]
    return fitted, [steps, signs * steps, levels[1:] - levels[0]][rng.integers(3)]


def sizes(kind, samples, seed=0):
    """Return how often the tests for and against reject at 5%, and the refusals."""
    rng, pvalues = np.random.default_rng(seed), []
    for _ in range(samples):
        fitted, matrix = sample(kind, rng)
        if getattr(fitted, "converged", True):
            result = InequalityTest(fitted, (matrix, 0)).fit(statistic=KINDS[kind][1])
            pvalues.append([result.pvalue, result.against.pvalue])
    return *np.mean(np.array(pvalues) <= 0.05, axis=0), samples - len(pvalues)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Samples that warn count like the rest.
    samples = int(sys.argv[1]) if sys.argv[1:] else 5000
    for kind in sys.argv[2:] or KINDS:
        print(
            "{}: for {:.4f}, against {:.4f}, {} refused".format(
                kind, *sizes(kind, samples)
            )
        )
