"""Simulate sizes and coverage of the estimators under designs, in random settings.

    python tests/levels/curve_levels.py [settings] [studies] [words in a name]

The groups' curves are equal in every setting. An error counts if it came with no
warning. The worst setting of each kind is run again on new data.
"""

import sys
import warnings

import numpy as np
import pandas as pd

from statsmodels_order import Design, StochasticOrderTest


def groups(setting, low=40, high=300):
    sizes = [(low, high), (high, low), (high // 2, high // 2)][setting.integers(3)]
    return np.repeat([0, 1], sizes)


def followed(setting, rng, group, hazards, dropout=1.0, **columns):
    time = rng.exponential(1 / hazards)
    end = np.minimum(rng.exponential(3 / dropout, len(group)), setting.uniform(0.5, 2))
    times = {"y": np.minimum(time, end), "e": 1 * (time <= end)}
    return pd.DataFrame({"g": group, **times, **columns})


def times(setting, frame, **options):
    order = str(setting.choice(["stochastic", "stochastic", "icx", "icv"]))
    return StochasticOrderTest.from_formula(
        "y ~ g", frame, event="e", order=order, **options
    )


def weights_that_follow_the_outcome(setting, rng):
    group = groups(setting)
    z = rng.normal(size=len(group))
    weights = np.exp(setting.choice([-0.6, 0.6]) * z)
    frame = followed(setting, rng, group, np.exp(0.8 * z), w=weights)
    return times(setting, frame, design=Design(weights="w")), "logrank"


def thirty_clusters(setting, rng):
    cluster = np.repeat(np.arange(30), rng.poisson(setting.integers(5, 25), 30) + 1)
    is_within = setting.integers(3) == 0
    group = rng.integers(2, size=len(cluster)) if is_within else cluster % 2
    frailty = np.exp(setting.uniform(0.2, 0.7) * rng.normal(size=30))[cluster]
    frame = followed(setting, rng, group, frailty, c=cluster)
    return times(setting, frame, design=Design(cluster="c")), "logrank"


def covariates_that_differ(setting, rng):
    group = groups(setting, 150, 400)
    spread, shift = setting.choice([0.5, 1, 1.5]), setting.uniform(-0.4, 0.4)
    x = rng.normal(shift * group, np.where(group, spread, 1))
    frame = followed(setting, rng, group, np.exp(setting.uniform(0.5, 1) * x), x=x)
    return times(setting, frame, covariates=["x"]), "logrank"


def dropout_that_follows_a_covariate(setting, rng):
    group = groups(setting, 150, 400)
    x = rng.normal(size=len(group))
    dropout = 2 * np.exp(setting.uniform(0, 1.2) * x * group)
    frame = followed(setting, rng, group, np.exp(x), dropout, x=x)
    return times(setting, frame, covariates=["x"]), "logrank"


def other_causes_that_differ(setting, rng):
    group = groups(setting, 100, 1000)
    is_cause = rng.random(len(group)) < setting.uniform(0.15, 0.6)
    others = np.where(group, setting.uniform(0.2, 4), 1)
    frame = followed(setting, rng, group, np.where(is_cause, 1, others))
    return times(setting, frame.assign(e=frame.e * (2 - is_cause)), cause=1), "gray"


def incomes(setting, rng, count):
    x = rng.lognormal(0, setting.uniform(0.4, 1.2), count)
    return [
        x,
        x * (rng.random(count) > 0.3),
        x - 0.3,
        x.clip(max=4),
        rng.pareto(2.5, count) + 1,
    ][setting.integers(5)]


def lorenz_curves(setting, rng):
    group = groups(setting, 100, 1000)
    frame = {"y": incomes(setting, rng, len(group)) * (1 + group), "g": group}
    return StochasticOrderTest.from_formula("y ~ g", frame, order="lorenz"), None


def weighted_lorenz_curves(setting, rng):
    group = groups(setting, 100, 1000)
    frame = {"y": incomes(setting, rng, len(group)) * (1 + group), "g": group}
    design = Design(weights=rng.gamma(4, size=len(group)))
    return StochasticOrderTest.from_formula(
        "y ~ g", frame, order="lorenz", design=design
    ), "linear"


def clustered_pairs(setting, rng):
    cluster = np.arange(setting.integers(60, 400)) % 30
    shared = rng.normal(size=len(cluster))
    latent = shared + rng.normal(size=(2, len(cluster))) * setting.uniform(0.3, 1)
    latent += 0.3 * rng.normal(size=(2, 30))[:, cluster]
    x, y = (
        np.exp(latent / 2) if setting.integers(2) else np.digitize(latent, [-1, 0, 1])
    )
    design = Design(weights=rng.gamma(3, size=len(cluster)), cluster=cluster)
    order = str(setting.choice(["stochastic", "icx", "icv"]))
    cuts = (
        7 if x.dtype == float else None
    )  # The default's weights are slow to simulate.
    options = {"paired": True, "design": design, "order": order, "cuts": cuts}
    return StochasticOrderTest.from_formula(
        "y ~ x", {"x": x, "y": y}, **options
    ), "linear"


STUDIES = [
    weights_that_follow_the_outcome,
    thirty_clusters,
    covariates_that_differ,
    dropout_that_follows_a_covariate,
    other_causes_that_differ,
    lorenz_curves,
    weighted_lorenz_curves,
    clustered_pairs,
]


def errors(model, signed, rng):
    """Yield each kind of error, with whether it happened."""
    is_permuted = signed is None
    result = (
        model.fit("monte_carlo", n_resamples=99, rng=rng)
        if is_permuted
        else model.fit()
    )
    yield "main", result.pvalue <= 0.05
    if not is_permuted:
        yield "signed", model.fit(statistic=signed).pvalue <= 0.05
    limits = result.conf_int()
    yield "intervals", ((limits.lower > 0) | (limits.upper < 0)).any()
    for row in result.effect_size().itertuples():
        null = {"probability": 0.5, "difference": 0}.get(row.measure.split()[-1], 1)
        if row.measure != "win odds":
            yield row.measure.split()[0], not row.lower <= null <= row.upper


def rates(study, setting, count):
    rng, rows = np.random.default_rng([setting, count]), []
    for _ in range(count):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = errors(*study(np.random.default_rng(setting), rng), rng)
            row = {name: errs and not caught for name, errs in found}
        rows.append(row | {"warns": bool(caught)})
    return pd.DataFrame(rows).astype(float).mean()


def powers(setting, count):
    """Test a randomised trial plainly, with equal weights, and with a covariate."""
    rng, rows = np.random.default_rng([setting, count]), []
    for _ in range(count):
        own = np.random.default_rng(setting)
        group = groups(own, 60, 240)
        x = rng.normal(size=len(group))
        frame = followed(own, rng, group, np.exp(x - 0.55 * group), x=x, w=1.0)
        ways = {"plain": {}, "equal weights": {"design": Design(weights="w")}}
        ways["covariate"] = {"covariates": ["x"]}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            row = {
                name: times(np.random.default_rng(setting), frame, **way).fit().pvalue
                <= 0.05
                for name, way in ways.items()
            }
        rows.append(row | {"warns": bool(caught)})
    return pd.DataFrame(rows).mean()


def main(settings=10, count=100, words=""):
    for study in (a for a in STUDIES if words in a.__name__):
        each = pd.DataFrame([rates(study, n, int(count)) for n in range(int(settings))])
        print(study.__name__, each.mean().round(3).to_dict(), flush=True)
        worst = each.drop(columns="warns").mean(axis=1).idxmax()
        again = rates(study, worst, 4 * int(count))
        print(f"    setting {worst}, on new data", again.round(3).to_dict(), flush=True)
    if words in "power":
        each = pd.DataFrame([powers(n, int(count)) for n in range(int(settings))])
        print("power", each.mean().round(3).to_dict())


if __name__ == "__main__":
    main(*sys.argv[1:])
