"""Simulate the verdict where the order is false, and where it holds.

    python tests/levels/verdict_levels.py [settings] [studies] [seed]

In a false setting no contrast is positive: the order is reversed, in all or in part,
or only the cells that it leaves free differ. A crossing has contrasts of both signs.
For speed the main test takes 199 draws, which leaves its size at 5%.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
from random_settings import BIASES, GROUP_ORDERS, Setting, log_uniform

from statsmodels_order import (
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
)


def null_setting(rng):
    """Draw a small model under its null; some orders leave cells free."""
    family, count = rng.choice(3, p=[0.5, 0.25, 0.25]), int(rng.integers(3, 9))
    size = log_uniform(40, 800, rng)
    shares = rng.dirichlet(np.full(count, 6))
    if family == 0:
        groups, strata = rng.choice([2, 2, 3, 4]), rng.choice([1, 1, 1, 3])
        options = {"order": str(rng.choice(GROUP_ORDERS))}
        if options["order"] == "stochastic" and rng.random() < 0.5:
            options["k0"] = int(rng.integers(1, count - 1))
        elif groups > 2 and rng.random() < 0.3:
            options["control"] = 0
        sizes = np.ceil(size * rng.uniform(0.2, 1, (strata, groups)) / strata)
        shares = np.tile(shares, (strata, groups, 1))
        return Setting(StochasticOrderTest, options, shares, sizes.astype(int))
    if family == 1:
        order = str(
            rng.choice(["increasing", "tree", "umbrella", "star", "stochastic"])
        )
        options = {"order": order} | {"tree": {"root": 0}, "umbrella": {"peak": 1}}.get(
            order, {}
        )
        if (
            count > 4
            and order in ("increasing", "star", "stochastic")
            and rng.integers(2)
        ):
            options["k0"] = count - 2
        shares = np.full(count, 1 / count)
        return Setting(LocalOrderMultinomial, options, shares, np.array(size))
    side = rng.dirichlet(np.full(count // 2 + 1, 6)) * 0.4
    shares = np.concatenate([side[::-1], [0.2], side])
    options = {"bias": str(rng.choice(BIASES))}
    return Setting(SymmetryBiasTest, options, shares, np.array(size))


def _order(setting):
    counts = np.rint(1e6 * setting.probabilities).astype(int)
    return setting.model(counts, **setting.options)._study.problem.order


def _tilted(setting, tilt):
    shares = setting.probabilities * np.exp(tilt)
    return shares / shares.sum(axis=-1, keepdims=True)


def false_setting(rng):
    """Move away from the null, to the nearest shares with no positive contrast."""
    setting = null_setting(rng)
    shape = setting.probabilities.shape
    strength = rng.uniform(1, 3) * np.sqrt(shape[-1] / setting.sizes.mean())
    counts = 1e6 * _tilted(setting, min(strength, 1) * rng.normal(size=shape))
    reverse, cells = _order(setting).reversed()
    shares = reverse.fit(counts[cells][None])[0][cells]
    return replace(setting, probabilities=shares / shares.sum(axis=-1, keepdims=True))


def crossing_setting(rng):
    """Move away from the null at random, until a contrast is negative."""
    while True:
        setting = null_setting(rng)
        shares = _tilted(setting, 0.3 * rng.normal(size=setting.probabilities.shape))
        if _order(setting).contrasts(shares, shares[None]).min() < 0:
            return replace(setting, probabilities=shares)


def shifted_setting(rng):
    """Tilt the shares evenly along the order, by about three standard errors.

    The order must cover the whole tilt, which a local order and Type III do not.
    """
    setting = null_setting(rng)
    while "k0" in setting.options or setting.options.get("bias") == "III":
        setting = null_setting(rng)
    p, options = setting.probabilities, setting.options
    steps = np.linspace(-1, 1, p.shape[-1])
    if p.ndim == 3:
        groups = np.arange(p.shape[1])
        groups = 1.0 * (groups > 0) if "control" in options else groups
        steps = (groups - groups.mean())[:, None] * steps
    elif options.get("order") in ("star", "stochastic"):
        steps = -steps
    elif options.get("order") == "umbrella":
        steps = -abs(steps - steps[1])
    centred = steps - (p * steps).sum(axis=-1, keepdims=True)
    information = (setting.sizes[..., None] * p * centred**2).sum()
    tilt = rng.uniform(2.5, 4) / np.sqrt(information) * steps
    return replace(setting, probabilities=_tilted(setting, tilt))


def verdicts(setting, studies, rng):
    """Return each study's verdict, whether it rejects H0, and whether it warned."""
    rows = []
    for _ in range(studies):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = setting.model(setting.draw(rng), **setting.options)
            result = model.fit("monte_carlo", n_resamples=199, rng=rng)
            rows.append((result.verdict(), result.pvalue <= 0.05, bool(caught)))
    return rows


def claims(rows, words=("consistent", "shown")):
    return np.mean([verdict in words and not warned for verdict, _, warned in rows])


def kept(rows):
    """Return the share of rejections that the direction test lets stand."""
    return np.mean(
        [verdict != "no evidence" for verdict, rejects, _ in rows if rejects]
    )


def main(settings=40, studies=200, seed=2026):
    kinds = {
        "No contrast is positive: consistent or shown": (false_setting, claims, -1),
        "Crossing: shown": (crossing_setting, lambda rows: claims(rows, ["shown"]), -1),
        "Shift: rejections kept": (shifted_setting, kept, 1),
    }
    for title, (draw, rate, sign) in kinds.items():
        rng = np.random.default_rng(seed)
        drawn = [draw(rng) for _ in range(settings)]
        rates = np.array([rate(verdicts(each, studies, rng)) for each in drawn])
        print(f"{title}: mean {rates.mean():.3f}. The worst three, simulated afresh:")
        for place in np.argsort(sign * rates)[:3]:
            again = rate(verdicts(drawn[place], 5 * studies, rng))
            print(f"  {again:.3f}  {drawn[place]}, {drawn[place].options}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
