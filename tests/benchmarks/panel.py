"""Everyday studies, from data to the printed summary of the default call."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import statsmodels_order as smo


def summary(model, data, **options):
    return lambda: str(model(data, **options).fit().summary())


def from_formula(model, formula, frame):
    return lambda: str(model.from_formula(formula, frame).fit().summary())


def table(strata, groups, categories, size, effect):
    """Draw groups of `size`, whose shares tilt by `effect` standard errors in all."""
    rng = np.random.default_rng(1)
    x = np.linspace(-1, 1, categories)
    tilts = np.linspace(-1, 1, groups) * 2.5 * effect / np.sqrt(strata * groups * size)
    shares = np.exp(tilts[:, None] * x - x**2)
    shares /= shares.sum(axis=1, keepdims=True)
    counts = rng.multinomial(size, shares, (strata, groups))
    return counts if strata > 1 else counts[0]


def groups(*shape, order="stochastic", statistic=None):
    def prepare(effect):
        counts = table(*shape, effect)
        model = smo.StochasticOrderTest
        return lambda: str(model(counts, order).fit(statistic=statistic).summary())

    return prepare


def pairs(effect):
    rng = np.random.default_rng(1)
    pair, arm = np.repeat(np.arange(2000), 2), np.tile([0, 1], 2000)
    latent = rng.normal(size=2000)[pair] + rng.normal(size=4000) + effect / 25 * arm
    grade = np.digitize(latent, [-1.5, -0.5, 0.5, 1.5])
    frame = pd.DataFrame({"pair": pair, "arm": arm, "grade": grade})
    return from_formula(smo.StochasticOrderTest, "grade ~ arm | pair", frame)


def claims(count):
    def prepare(effect):
        rng = np.random.default_rng(1)
        fleet = np.arange(count) % 2
        size = rng.lognormal(7 + 3 * effect / np.sqrt(count) * fleet, 1)
        frame = pd.DataFrame({"fleet": fleet, "size": size})
        return from_formula(smo.ICXTest, "size ~ fleet", frame)

    return prepare


def continuous(count, arms, centres):
    def prepare(effect):
        rng = np.random.default_rng(1)
        arm = np.arange(count) % arms
        y = rng.normal(2 * effect / np.sqrt(count) * arm / (arms - 1))
        frame = pd.DataFrame(
            {"arm": arm, "y": y, "centre": rng.integers(centres, size=count)}
        )
        return from_formula(smo.StochasticOrderTest, "y ~ arm | centre", frame)

    return prepare


def tree(effect):
    shares = np.append(1 - effect / 9, np.ones(19))
    counts = np.random.default_rng(1).multinomial(1000, shares / shares.sum())
    return summary(smo.LocalOrderMultinomial, counts, order="tree", root=0)


def changes(effect):
    values = np.random.default_rng(1).normal(effect / 45, size=2000)
    return lambda: str(
        smo.SymmetryBiasTest.from_samples(values, bias="IV").fit().summary()
    )


def fifty_levels(effect):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame({"g": rng.integers(50, size=5000), "x": rng.normal(size=5000)})
    frame["y"] = frame.x + effect / 1000 * frame.g + rng.normal(size=5000)
    return summary(smo.InequalityTest, smf.ols("y ~ C(g) + x", frame).fit(), term="g")


def dataset(model, name, **options):
    return summary(model, getattr(smo.datasets, name).load_pandas().data, **options)


#: Each is timed with no effect, and with one of about five standard errors.
SIMULATED = {
    "8 groups by 12 categories, N = 12,800": groups(1, 8, 12, 1600),
    "8 groups by 12 categories, N = 640": groups(1, 8, 12, 80),
    "4 by 7, N = 800": groups(1, 4, 7, 200),
    "4 by 5, N = 80, LRT": groups(1, 4, 5, 20, statistic="lrt"),
    "17 centres of 3 by 7": groups(17, 3, 7, 15),
    "17 large centres of 3 by 7": groups(17, 3, 7, 400),
    "5 strata of 4 by 7": groups(5, 4, 7, 40),
    "40 centres of 2 by 5": groups(40, 2, 5, 12),
    "40 centres of 2 by 5, icx": groups(40, 2, 5, 12, order="icx"),
    "2,000 matched pairs": pairs,
    "600 claim sizes": claims(600),
    "5,000 claim sizes": claims(5000),
    "Three arms, 300 distinct values": continuous(300, 3, 1),
    "Four centres, 600 distinct values": continuous(600, 2, 4),
    "2,000 distinct changes": changes,
    "A tree order on 20 cells": tree,
    "A regression with 50 ordered levels": fifty_levels,
}
PUBLISHED = {
    "stroke, exact": (smo.StochasticOrderTest, "stroke"),
    "stroke, icx, exact": (smo.ICXTest, "stroke"),
    "trauma": (smo.StochasticOrderTest, "trauma"),
    "motor_claims": (smo.StochasticOrderTest, "motor_claims"),
    "vision": (smo.SymmetryBiasTest, "vision"),
    "life_stresses": (smo.LocalOrderMultinomial, "life_stresses"),
}
