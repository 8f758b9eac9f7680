"""Studies drawn at random, in which the null hypothesis holds."""

from dataclasses import dataclass

import numpy as np

from statsmodels_order import (
    LocalOrderMultinomial,
    StochasticOrderTest,
    SymmetryBiasTest,
)

GROUP_ORDERS = ("stochastic", "icx", "icv", "hazard_rate", "likelihood_ratio")
CELL_ORDERS = ("increasing", "umbrella", "tree", "star", "stochastic")
BIASES = ("0", "I", "II", "III", "IIIa", "IIIb", "IV")


@dataclass(frozen=True)
class Setting:
    """A model, true shares shaped like its table, and the size of each sample."""

    model: type
    options: dict
    probabilities: np.ndarray
    sizes: np.ndarray

    def draw(self, rng):
        return rng.multinomial(self.sizes, self.probabilities)

    def __str__(self):
        order = self.options.get("order") or f"Type {self.options['bias']}"
        shape = " x ".join(map(str, self.probabilities.shape))
        return f"{order}, {shape}, n = {self.sizes.sum():,}"


def log_uniform(low, high, rng):
    """Draw a whole number whose logarithm is uniform."""
    return int(np.exp(rng.uniform(np.log(low), np.log(high + 1))))


def _shares(count, rng):
    """Return even shares, a slope of up to 50 to 1, or irregular ones."""
    kind = rng.integers(3)
    if kind == 0:
        shares = np.ones(count)
    elif kind == 1:
        shares = np.geomspace(1, rng.uniform(2, 50), count)[:: rng.choice([-1, 1])]
    else:
        shares = rng.gamma(2, size=count) + 0.02
    return shares / shares.sum()


def _groups(per_cell, rng):
    while True:
        groups = 2 if rng.random() < 0.4 else log_uniform(2, 8, rng)
        strata = 1 if rng.random() < 0.6 else log_uniform(2, 100, rng)
        categories = log_uniform(2, 100, rng)
        # The largest tables would take hours to simulate.
        if strata * groups * categories <= 800 and (
            groups == 2 or (groups - 1) * (categories - 1) <= 80
        ):
            break
    sizes = np.ones(groups)
    if rng.random() < 0.5:
        sizes = rng.permutation(np.geomspace(1, rng.choice([3, 10, 25]), groups))
    sizes = sizes / sizes.mean() * per_cell * categories
    sizes = np.ceil(sizes * rng.uniform(0.7, 1.3, (strata, 1))).astype(int)
    shares = _shares(categories, rng) * rng.gamma(20, size=(strata, 1, categories))
    shares = np.repeat(shares / shares.sum(axis=-1, keepdims=True), groups, axis=1)
    options = {"order": str(rng.choice(GROUP_ORDERS))}
    return Setting(StochasticOrderTest, options, shares, sizes)


def _one_sample(per_cell, rng):
    order, count = str(rng.choice(CELL_ORDERS)), log_uniform(2, 100, rng)
    count = min(count, 25) if order in ("umbrella", "tree") else count
    options = {"order": order, "reverse": bool(rng.integers(2))}
    null = _shares(count, rng)
    if order == "umbrella":
        options["peak"], null = int(rng.integers(count)), np.full(count, 1 / count)
    elif order != "stochastic":
        falls = options["reverse"] != (order == "star")
        null = np.sort(null)[:: -1 if falls else 1]
        options |= {"root": 0} if order == "tree" else {}
    size = np.array(int(per_cell * count) + 1)
    return Setting(LocalOrderMultinomial, options | {"null": null}, null, size)


def _symmetry(per_cell, rng):
    side = _shares(log_uniform(1, 50, rng), rng) * 0.4
    shares = np.concatenate([side[::-1], [0.2], side])
    size = np.array(int(per_cell * len(shares)) + 1)
    return Setting(SymmetryBiasTest, {"bias": str(rng.choice(BIASES))}, shares, size)


def random_setting(rng, per_cell=(1, 300)):
    """Draw a model, an order, a shape, and a mean count a cell in this range."""
    family = rng.choice([_groups, _one_sample, _symmetry], p=[0.56, 0.22, 0.22])
    return family(np.exp(rng.uniform(*np.log(per_cell))), rng)
