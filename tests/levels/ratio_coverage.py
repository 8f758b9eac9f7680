"""Simulate how often the 95% intervals of risks and of mean ratios cover.

    python tests/levels/ratio_coverage.py [studies] [part of a setting's name]

Each record has a uniform `u`, which may be shared in part within a cluster or a pair.
So the marginal risks and means are known, whatever the design.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

from statsmodels_order import Design, StochasticOrderTest

DESIGNS = {
    "plain": {},
    "strata": {"strata": "site"},
    "weights": {"design": Design(weights="weight")},
    "clusters": {"design": Design(weights="weight", cluster="cluster")},
    "covariate": {"covariates": ["x"]},
    "pairs": {"paired": True},
    "clustered pairs": {
        "paired": True,
        "design": Design(weights="weight", cluster="cluster"),
    },
}
#: The two groups' risks, each group's size, and the sigma of a buyer's log amount.
OUTCOMES = {
    "common events": ((0.3, 0.45), 60, None),
    "rare events": ((0.03, 0.08), 150, None),
    "revenue": ((0.1, 0.13), 600, 1.0),
}


def draw(rng, design, risks, size, sigma):
    group = np.repeat([0, 1], size)
    cluster, x = np.arange(2 * size) // (size // 20), rng.normal(size=2 * size)
    if "pairs" in design:
        cluster, x = np.tile(np.arange(size) * 40 // size, 2), np.tile(x[:size], 2)
    shared = 0.1 * ("cluster" in design)
    z = np.sqrt(shared) * rng.normal(size=cluster.max() + 1)[cluster] + 0.6 * x
    u = stats.norm.sf(z + np.sqrt(0.64 - shared) * rng.normal(size=2 * size))
    y = 1.0 * (u < np.array(risks)[group])
    if sigma:
        y *= np.ceil(2000 * rng.lognormal(0, sigma, 2 * size)) / 100
    frame = pd.DataFrame({"y": y, "g": group, "x": x, "cluster": cluster})
    frame["weight"] = rng.gamma(4, size=2 * size)
    frame["site"] = np.digitize(x, [-0.5, 0.5])
    return frame[:size].assign(g=y[:size], y=y[size:]) if "pairs" in design else frame


def coverage(design, outcome, studies, seed=0):
    """Return, for each measure, the shares of intervals above and below the truth."""
    rng, ((low, high), _, sigma) = np.random.default_rng(seed), OUTCOMES[outcome]
    truth = {"risk difference": high - low, "risk ratio": high / low}
    truth = {"mean ratio": high / low} if sigma else truth
    true, misses = np.array(list(truth.values())), []
    for _ in range(studies):
        frame = draw(rng, design, *OUTCOMES[outcome])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model = StochasticOrderTest.from_formula("y ~ g", frame, **DESIGNS[design])
            result = model.fit("asymptotic", statistic="linear")
            effects = result.effect_size(measures=list(truth))
        misses.append(np.column_stack([effects.lower > true, effects.upper < true]))
    return dict(zip(truth, np.mean(misses, axis=0), strict=True))


if __name__ == "__main__":
    studies, part = [*sys.argv[1:], *["1000", ""][len(sys.argv) - 1 :]]
    for design in DESIGNS:
        for outcome in OUTCOMES:
            if part in (name := f"{design}, {outcome}"):
                for measure, both in coverage(design, outcome, int(studies)).items():
                    print(
                        f"{name:34}{measure:17}{1 - both.sum():.3f}  above "
                        f"{both[0]:.3f}, below {both[1]:.3f}",
                        flush=True,
                    )
