"""Every kind of data, for the contract suite. A new kind joins by one entry in `KINDS`.

Each is drawn from one frame: a latent `x`, which is larger in the group "b" than in
"a"; the columns `site`, `part`, `cluster`, `weight` and `age`; and a uniform `u`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from statsmodels_order import StochasticOrderTest


def latent(size=240, seed=0, groups="ab"):
    rng = np.random.default_rng(seed)
    place, age = np.arange(size) % len(groups), rng.normal(size=size)
    return pd.DataFrame(
        {
            "g": np.array(list(groups))[place],
            "x": 0.35 * place + 0.5 * age + rng.normal(size=size),
            "u": rng.random(size),
            "age": age,
            "site": rng.integers(2, size=size),
            "part": rng.integers(2, size=size),
            "cluster": rng.integers(size // 4, size=size),
            "weight": rng.gamma(6, size=size),
        }
    )


def amount(x):
    return np.exp(0.5 * x).round(2)


def grade(x):
    return np.digitize(x, [-0.8, 0.1, 0.9]) + 1.0


def censored(frame):
    time, end = amount(frame.x), (1 + 5 * frame.u).round(2)
    return frame.assign(y=np.minimum(time, end), status=1 * (time <= end))


def paired(outcome):
    def draw(frame):
        return frame.assign(y=outcome(frame.x), y0=outcome(frame.x - 2 * frame.u + 0.8))

    return draw


@dataclass(frozen=True)
class Kind:
    """`draw` adds the outcome `y`; for pairs, also the earlier one, `y0`."""

    draw: Callable[[pd.DataFrame], pd.DataFrame]
    options: dict = field(default_factory=dict)
    orders: tuple[str, ...] = ("stochastic", "icx", "icv")
    #: Some cuts inside the data, if it takes any.
    cuts: tuple[float, ...] = (0.85, 1.35)
    #: Whether adding a constant to the outcome leaves the question as it was.
    has_free_origin: bool = True
    #: Whether a cut is a value of the outcome.
    cuts_have_units: bool = True

    @property
    def is_paired(self):
        return self.options.get("paired", False)

    def frame(self, *arguments, **keywords):
        return self.draw(latent(*arguments, **keywords))

    def arguments(self, frame, **options):
        """Return the formula, and the options with the groups in their sorted order."""
        if self.is_paired:
            return "y ~ y0", self.options | options
        return "y ~ g", {"group_order": sorted(set(frame.g))} | self.options | options

    def model(self, frame, **options):
        formula, options = self.arguments(frame, **options)
        return StochasticOrderTest.from_formula(formula, frame, **options)


KINDS = {
    "categories": Kind(lambda f: f.assign(y=grade(f.x)), cuts=(1.5, 2.5)),
    "whole numbers": Kind(
        lambda f: f.assign(y=np.floor(80 * f.x.rank() / (len(f) + 1))), cuts=(20, 50)
    ),
    "amounts": Kind(lambda f: f.assign(y=amount(f.x))),
    "censored times": Kind(
        censored,
        {"event": "status"},
        ("stochastic", "hazard_rate", "icx", "icv"),
    ),
    "delayed entry": Kind(
        lambda f: censored(f).assign(y0=0.3 * (f.age > 0) * amount(f.x).clip(upper=1)),
        {"event": "status", "entry": "y0"},
        ("stochastic", "icv"),
    ),
    "competing risks": Kind(
        lambda f: censored(f).assign(
            status=lambda g: g.status * (1 + (g.index % 5 > 2))
        ),
        {"event": "status", "cause": 1},
    ),
    "Lorenz curves": Kind(
        lambda f: f.assign(y=amount(f.x * np.where(f.g == "a", 1.3, 1))),
        orders=("lorenz",),
        cuts=(0.25, 0.5),
        has_free_origin=False,
        cuts_have_units=False,
    ),
    "paired categories": Kind(paired(grade), {"paired": True}, cuts=(1.5, 2.5)),
    "paired amounts": Kind(paired(amount), {"paired": True}),
}
