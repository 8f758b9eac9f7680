"""Simulate sizes and coverage for amounts and for censored times, in random settings.

    python tests/levels/outcome_levels.py [settings] [samples] [seed] [kinds]

The groups are equal, except that the intervals of censored times are also checked
under proportional hazards. An error counts if it came with no warning.
"""

import sys
import warnings

import numpy as np
import pandas as pd

from statsmodels_order import StochasticOrderTest


def _sizes(setting, low, high):
    return np.exp(
        setting.uniform(*np.log([low, high]), setting.choice([2, 2, 3]))
    ).astype(int)


def amounts(setting, rng):
    """Draw lognormal amounts with sigma up to 1.5, a third of them with many zeros."""
    order = str(setting.choice(["stochastic", "icx", "icv"]))
    sigma, zeros = setting.uniform(0.3, 1.5), setting.choice([0, 0, 0.5])
    samples = [
        rng.lognormal(0, sigma, size) * (rng.random(size) > zeros)
        for size in _sizes(setting, 30, 600)
    ]
    model = StochasticOrderTest.from_samples(
        *samples, order=order, cuts=12 // (len(samples) - 1)
    )
    result = model.fit(n_resamples=199, rng=rng)
    limits = result.conf_int()
    return {
        "for": result.pvalue <= 0.05,
        "against": result.against.pvalue <= 0.05,
        "intervals": ((limits.lower > 0) | (limits.upper < 0)).any(),
    }


def censored(setting, rng):
    """Draw unequal groups and follow-up, some with ties and some with late entry."""
    sizes = _sizes(setting, 25, 400)
    group = np.repeat(np.arange(len(sizes)), sizes)
    order = str(setting.choice(["stochastic", "hazard_rate", "icx", "icv"]))
    follow_up = np.exp(setting.uniform(-1, 1.5, len(sizes)))[group]
    step, late = setting.choice([1e-9, 1e-9, 0.125]), setting.choice([0, 0, 0.4])
    entry = np.floor(late * rng.uniform(-0.5, 1, len(group)).clip(0) / step) * step
    end = entry + np.ceil(rng.uniform(0.1, 2, len(group)) * follow_up / step) * step

    def model(rates):
        time = entry + np.ceil(rng.exponential(1 / rates[group]) / step) * step
        data = pd.DataFrame({"t": np.minimum(time, end), "e": time <= end, "g": group})
        return StochasticOrderTest.from_formula(
            "t ~ g", data, order=order, event="e", entry=entry
        )

    equal, rates = (
        model(np.ones(len(sizes))),
        setting.uniform(0.6, 1) ** np.arange(len(sizes)),
    )
    result, unequal = equal.fit(), model(rates).fit()
    limits = unequal.conf_int()
    cuts = np.unique(limits.index.get_level_values(-1))
    truth = np.diff(
        _functions(order, rates[:, None], cuts, unequal.shares.columns[-1], step),
        axis=0,
    )
    return {
        "for": result.pvalue <= 0.05,
        "against": result.against.pvalue <= 0.05,
        "intervals": (
            (limits.lower > truth.ravel()) | (limits.upper < truth.ravel())
        ).any(),
        "log-rank": _silently(lambda: equal.fit(statistic="logrank").pvalue <= 0.05),
    }


def _functions(order, rates, cuts, horizon, step):
    """Return those of exponential times that are rounded up to a step."""
    if order in ("stochastic", "hazard_rate"):
        return np.exp(
            -rates * (cuts if order == "stochastic" else np.diff(cuts, prepend=0))
        )
    means = step * np.expm1(-rates * np.append(cuts, horizon)) / np.expm1(-rates * step)
    return means[:, :-1] if order == "icv" else means[:, -1:] - means[:, :-1]


def _silently(errs):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return errs() and not caught


KINDS = {"amounts": amounts, "censored": censored}


def rates(kind, setting, samples, seed):
    """Return a setting's rates of unwarned errors, and of warnings."""
    rng, rows = np.random.default_rng([seed, setting, samples]), []
    for _ in range(samples):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            errors = KINDS[kind](np.random.default_rng([seed, setting]), rng)
        rows.append(
            {a: b and not caught for a, b in errors.items()} | {"warns": bool(caught)}
        )
    return pd.DataFrame(rows).astype(float).mean()


def main(settings=20, samples=200, seed=2026, *kinds):
    """Print the means, and the worst settings simulated afresh five times as long."""
    settings, samples, seed = int(settings), int(samples), int(seed)
    for kind in kinds or KINDS:
        each = pd.DataFrame([rates(kind, n, samples, seed) for n in range(settings)])
        worst = {
            a: rates(kind, n, 5 * samples, seed)[a]
            for a, n in each.idxmax().items()
            if a != "warns"
        }
        table = pd.DataFrame({"mean": each.mean(), "worst": pd.Series(worst)})
        print(f"{kind}:\n{table.round(3)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
