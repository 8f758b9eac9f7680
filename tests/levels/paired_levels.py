"""Simulate the levels of the paired tests, in settings drawn at random.

The two margins are equal in every setting, so each rate should be at most 5%. In half
of the settings the pairs are not exchangeable, and flipping them is only approximate.
The worst setting for each rate is run again on new data, since the largest of many
simulated rates is too high.

    python tests/levels/paired_levels.py [settings] [studies]
"""

import sys
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import special

from statsmodels_order import StochasticOrderTest

RATES = "for the order", "against", "an interval misses", "shown"


@dataclass(frozen=True)
class Setting:
    order: str
    nobs: int
    #: The shares of the categories; with none, the outcome is a lognormal amount.
    shares: tuple[float, ...]
    correlation: float
    #: Everyone's quantile turns by so much, so many rise a little and a few fall far.
    turn: float

    @classmethod
    def draw(cls, rng):
        levels = rng.choice([0, 2, 3, 4, 5, 7])
        shares = rng.dirichlet(np.full(levels, 3.0)).round(2) if levels else []
        return cls(
            str(rng.choice(["stochastic", "icx", "icv"])),
            int(np.exp(rng.uniform(np.log(15), np.log(1500)))),
            tuple(map(float, shares)),
            round(rng.uniform(0, 0.95), 2),
            round(rng.uniform(0.05, 0.3), 2) * int(rng.integers(2)),
        )

    def model(self, rng):
        first, noise = rng.standard_normal((2, self.nobs))
        second = self.correlation * first + np.sqrt(1 - self.correlation**2) * noise
        quantiles = special.ndtr(first), (special.ndtr(second) + self.turn) % 1
        if self.shares:
            pair = np.searchsorted(np.cumsum(self.shares)[:-1], quantiles)
            options = {"categories": range(len(self.shares))}
        else:
            pair, options = np.exp(0.7 * special.ndtri(quantiles)), {}
        return StochasticOrderTest.from_samples(
            *pair, order=self.order, paired=True, **options
        )


#: Rare, long falls balance many short rises, and a small sample often misses them.
HARD = Setting("icv", 30, (), 0.95, 0.05)


def study(setting, rng):
    """Use the asymptotic p-value wherever it does not warn, and else flip pairs."""
    model = setting.model(rng)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = model.fit("asymptotic") if setting.shares else None
        if result is None or caught:
            result = model.fit("monte_carlo", n_resamples=199, rng=rng)
        row, limits = result.summary_frame().iloc[0], result.conf_int()
    misses = (limits["lower"] > 0).any() or (limits["upper"] < 0).any()
    is_shown = row["verdict"] == "shown"
    return row["pvalue"] <= 0.05, row["against_pvalue"] <= 0.05, misses, is_shown


def rates(setting, studies, rng):
    return np.mean([study(setting, rng) for _ in range(studies)], axis=0)


def main(count=24, studies=200):
    rng = np.random.default_rng(0)
    settings = [Setting.draw(rng) for _ in range(count)]
    found = np.array([rates(setting, studies, rng) for setting in settings])
    again = {
        worst: rates(settings[worst], 4 * studies, rng)
        for worst in sorted(set(found[:, :-1].argmax(axis=0)))
    }
    error = np.sqrt(0.05 * 0.95 / (4 * studies))
    for column, name in enumerate(RATES):
        worst = found[:, column].argmax()
        print(f"{name}: mean {found[:, column].mean():.3f}, worst", end=" ")
        print(f"{found[worst, column]:.3f} in {settings[worst]}")
        if worst in again:
            print(f"    on new data {again[worst][column]:.3f} (error {error:.3f})")
    hard = rates(HARD, 4 * studies, np.random.default_rng(1))
    print(HARD, dict(zip(RATES, hard.round(3).tolist(), strict=True)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
