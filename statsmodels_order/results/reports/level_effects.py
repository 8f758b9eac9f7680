"""How far apart a factor's levels are, on the scale that people report."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from ...cones.null_distributions import StudentT
from ...data import Finder
from ...fitted.coefficients import Coefficients
from ...fitted.factors import FactorLevels
from ...fitted.hypothesis import Hypothesis
from .verdict import Effect

#: The places of two levels; the first is set against the second.
Comparison = tuple[int, int]


def level_effects(
    estimates: Coefficients,
    factor: FactorLevels,
    comparisons: Sequence[Comparison],
    alpha: float,
) -> list[Effect]:
    """Return each comparison with its own Wald interval, for a ratio on its log."""
    firsts, seconds = np.transpose(comparisons)
    rows = factor.effects[firsts] - factor.effects[seconds]
    margins = StudentT(estimates.df).critical(alpha / 2) * estimates.errors(rows)
    values = (rows @ estimates.params)[:, None] + np.outer(margins, [0, -1, 1])
    if estimates.gives_ratios:
        with np.errstate(over="ignore"):
            values = np.exp(values)
    names = factor.level_names
    return [
        Effect(estimates.measure, names[first], names[second], *own)
        for (first, second), own in zip(comparisons, values.tolist(), strict=True)
    ]


def with_effects(tests: pd.DataFrame, effects: Sequence[Effect]) -> pd.DataFrame:
    """Add each row's effect, in the columns of ``effect_size``; results stay last."""
    names = ["measure", "estimate", "lower", "upper"]
    added = {name: [getattr(effect, name) for effect in effects] for name in names}
    last = ["result"] if "result" in tests else []
    return tests.assign(**added)[[*tests.columns.drop(last), *names, *last]]


def comparisons(hypothesis: Hypothesis, versus: Any) -> list[Comparison]:
    """Set each level against `versus`, against the one before, or as the order does."""
    factor = hypothesis.factor
    assert factor is not None
    places = range(len(factor.levels))
    if versus is not None:
        base = Finder(factor.levels).find(versus, "versus", "levels")
        return [(place, base) for place in places if place != base]
    if not hypothesis.order.startswith(("tree", "partial")):
        return [(later, earlier) for earlier, later in pairwise(places)]
    # These levels may have no sequence. A reversed tree keeps its control second.
    place_of = dict(zip(factor.level_names, places, strict=True))
    pairs = [
        (place_of[high], place_of[low]) for high, low in hypothesis.constraints.sides
    ]
    return (
        [(b, a) for a, b in pairs] if hypothesis.order.endswith("reversed") else pairs
    )


def foremost(hypothesis: Hypothesis) -> Comparison:
    """Return the comparison that stands for the order. The data have no part in it.

    That is the last level, or an umbrella's peak, against the first; in a tree or a
    partial order, the last of the pairs that it sets furthest apart.
    """
    factor = hypothesis.factor
    assert factor is not None
    if hypothesis.order.startswith(("tree", "partial")):
        links = np.zeros((len(factor.levels),) * 2)
        links[*np.transpose(comparisons(hypothesis, None))] = 1
        steps = np.nan_to_num(csgraph.shortest_path(links), posinf=0)
        first, second = np.argwhere(steps == steps.max())[-1].tolist()
        return first, second
    if hypothesis.order.startswith("umbrella"):
        # The peak is the level that is never on the lower side.
        side = 0 if hypothesis.order.endswith("reversed") else 1
        lower = {sides[side] for sides in hypothesis.constraints.sides}
        peak = next(p for p, name in enumerate(factor.level_names) if name not in lower)
        if peak:
            return peak, 0
    return len(factor.levels) - 1, 0
