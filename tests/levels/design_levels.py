"""Simulate sizes and coverage under designs and covariates, in random settings.

Usage: python design_levels.py [seed] [settings] [samples] [least and most clusters]
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd
from random_settings import log_uniform
from scipy import special

from statsmodels_order import (
    Design,
    ICXTest,
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
)

MODELS = (ICXTest, StochasticOrderTest, LocalOrderMultinomial, SymmetryBiasTest)


@dataclass(frozen=True)
class Setting:
    """A population in which the null holds, once the covariates are allowed for."""

    model: type
    options: dict
    statistic: str | None
    shares: np.ndarray
    allocation: np.ndarray
    #: Whether whole clusters are given to the groups.
    by_cluster: bool
    covariates: int
    #: The number of the model's own strata, which cut across the clusters.
    layers: int
    sizes: np.ndarray
    strata: int
    correlation: float
    log_weight_sd: float

    def records(self, rng):
        cluster = np.repeat(np.arange(len(self.sizes)), self.sizes)

        def noise(correlation):
            shared = rng.standard_normal(len(self.sizes))[cluster]
            own = rng.standard_normal(len(cluster))
            return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own

        places = (rng.permutation(len(self.sizes)) + 0.5)[cluster] / len(self.sizes)
        places = places if self.by_cluster else rng.random(len(cluster))
        group = np.searchsorted(np.cumsum(self.allocation)[:-1], places)
        columns = {f"x{j}": noise(0.3 * (j == 0)) for j in range(self.covariates)}
        latent = noise(self.correlation)
        if columns:  # The first covariate rises with the group, and moves the outcome.
            columns["x0"] += 0.5 * (group / (len(self.allocation) - 1) - 0.5)
            latent = 0.8 * latent + 0.6 * columns["x0"]
        cuts = special.ndtri(np.cumsum(self.shares)[:-1])
        return pd.DataFrame(
            {
                "y": np.searchsorted(cuts, latent),
                "group": group,
                "w": np.exp(self.log_weight_sd * noise(0.3)),
                "layer": rng.integers(self.layers, size=len(cluster)),
                "psu": cluster,
                "h": cluster % self.strata,
                **columns,
            }
        )

    def fit(self, records):
        cluster = "psu" if self.sizes.max() > 1 else None
        options = {
            "design": Design(weights="w", cluster=cluster, strata="h"),
            "categories": range(len(self.shares)),
            "outcome": "y",
            **self.options,
        }
        if len(self.allocation) > 1:
            names = [f"x{j}" for j in range(self.covariates)]
            options |= {"group": "group", "covariates": names}
        if self.layers > 1:
            options["strata"] = "layer"
        return self.model(records, **options).fit(statistic=self.statistic)

    def __str__(self):
        order = self.options.get("order") or self.options.get("bias") or "icx"
        clusters = len(self.sizes) if self.sizes.max() > 1 else "no"
        return (
            f"{order} {self.statistic or ''} "
            f"{len(self.allocation)} x {len(self.shares)}, "
            f"n={self.sizes.sum()}, {clusters}{' whole' * self.by_cluster} clusters, "
            f"{self.covariates} covariates, {self.layers} strata"
        )


def random_setting(rng, model, clusters=(20, 60)):
    count, groups, statistic = log_uniform(2, 7, rng), 1, None
    shares = rng.gamma(3, size=count) + 0.1
    if model is ICXTest:
        groups, options = 2, {}
        statistic = rng.choice([None, None, "lrt", "linear"])
    elif model is StochasticOrderTest:
        groups = int(rng.choice([2, 2, 3, 4]))
        options = {"order": str(rng.choice(["stochastic"] * 2 + ["hazard_rate"]))}
        statistic = rng.choice([None, None, "trend", "rank"])
    elif model is LocalOrderMultinomial:
        order = str(rng.choice(["increasing", "star", "stochastic"]))
        shares = shares if order == "stochastic" else np.ones(count)
        options = {"order": order, "null": shares / shares.sum()}
    else:
        side = shares[:4]
        shares = np.concatenate([side[::-1], [side.sum() * rng.uniform(0.2, 3)], side])
        bias = str(rng.choice(["0", "I", "II", "IIIa", "IIIb", "IV"]))
        options = {"bias": bias, "center": len(side)}
    allocation = rng.permutation(np.geomspace(1, rng.choice([1, 1, 2, 4]), groups))
    units = log_uniform(*clusters, rng)
    sizes = 1 + np.ceil(log_uniform(5, 60, rng) * rng.gamma(6, 1 / 6, units)).astype(
        int
    )
    is_clustered = rng.random() < 0.8
    return Setting(
        model,
        options,
        statistic,
        shares / shares.sum(),
        allocation / allocation.sum(),
        bool(groups > 1 and is_clustered and rng.random() < 0.5),
        int(rng.choice([0, 0, 1, 3])) * (groups > 1),
        int(rng.choice([1, 1, 3])) if model is StochasticOrderTest else 1,
        sizes if is_clustered else np.ones(log_uniform(150, 1500, rng), int),
        int(rng.choice([1, 1, 3, units // 2])),
        rng.choice([0.02, 0.1, 0.3]) * is_clustered,
        rng.uniform(0.1, 0.9),
    )


def _misses(frame, truth):
    return bool(((frame["lower"] > truth) | (frame["upper"] < truth)).any())


CHECKS = {
    "size": lambda result: result.pvalue_asymptotic <= 0.05,
    "against": lambda result: result.against.pvalue <= 0.05,
    "intervals": lambda result: _misses(result.conf_int(), 0),
    "win": lambda result: _misses(result.effect_size().iloc[:1], 0.5),
}


def errors(setting, rng, checks):
    """Draw one study, and say which checks err at 5%; NaN for those that warn."""
    outcomes = dict.fromkeys(checks, np.nan)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = setting.fit(setting.records(rng))
        except ValueError as error:
            if "cannot be balanced" not in str(error):
                raise
            return outcomes
        for name in checks:
            caught.clear()
            errs = CHECKS[name](result)
            outcomes[name] = np.nan if caught else float(errs)
    return outcomes


def simulate(seed, settings, samples, clusters=(20, 60), checks=tuple(CHECKS)):
    """Return a row for each study."""
    rows = []
    for number in range(settings):
        rng = np.random.default_rng([seed, number])
        setting = random_setting(rng, MODELS[number % len(MODELS)], clusters)
        names = {"model": setting.model.__name__, "setting": str(setting)}
        rows += [names | errors(setting, rng, checks) for _ in range(samples)]
    return pd.DataFrame(rows)


if __name__ == "__main__":
    given = list(map(int, sys.argv[1:]))
    seed, settings, samples, *clusters = given + [0, 400, 10, 20, 60][len(given) :]
    studies = simulate(seed, settings, samples, clusters)
    checks = studies[list(CHECKS)]
    errs, by_model = checks.fillna(0), [studies["model"], studies["setting"]]
    tables = {
        "Errs with no warning": errs.groupby(studies["model"]).mean(),
        "The same, in the worst setting": errs.groupby(by_model)
        .mean()
        .groupby("model")
        .max(),
        "Warns": checks.isna().groupby(studies["model"]).mean(),
    }
    for title, table in tables.items():
        print(f"{title}:\n{table.round(3).to_string()}\n")
