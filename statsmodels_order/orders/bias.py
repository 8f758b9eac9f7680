"""Types of positive biasedness of a distribution about its centre (Oh, 2007).

Each type is a function of `down` and `up`, the masses at the distances 1..k below
and above the centre. The tests of Types I and II are those of Dykstra, Kochar and
Robertson (1995b). To add a type, list a `_Type` in `TYPES`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import ratio, shares, tail_sums, totals
from .._typing import Array
from ..cones.isotonic import isotonic_ratio
from ..cones.null_distributions import ChiBarSquare
from ..cones.weights import (
    SimulationBudget,
    Weights,
    binomial_weights,
    convolve,
    simple_order_weights,
)
from ..spaces.signs import SignFlips, pair_totals
from .base import Order
from .comparisons import fit_ordered_hazards
from .confidence_limits.estimates import DIFFERENCE, Sum, alone
from .confidence_limits.means import Means

_Sides = tuple[Array, Array]


def _split(down: Array, up: Array, share: Array) -> _Sides:
    pairs = down + up
    return pairs * (1 - share), pairs * share


def _more_above(down: Array, up: Array, shapes: _Sides) -> _Sides:
    """Give the sides these shapes, with their masses evened if more lies below."""
    below, above = totals(down), totals(up)
    half, null = (below + above) / 2, shares(down + up)
    return (
        np.minimum(below, half) * shares(shapes[0], null),
        np.maximum(above, half) * shares(shapes[1], null),
    )


def _fit_0(down: Array, up: Array) -> _Sides:
    return _more_above(down, up, (down, up))


def _fit_1(down: Array, up: Array) -> _Sides:
    pairs = down + up
    share = np.minimum(isotonic_ratio(up, pairs, increasing=False), 0.5)
    return down / (2 - 2 * share), ratio(up, 2 * share, pairs / 2)


def _fit_2(down: Array, up: Array) -> _Sides:
    half = (down + up) / 2
    return np.minimum(down, half), np.maximum(up, half)


def _fit_3(down: Array, up: Array) -> _Sides:
    return _split(down, up, isotonic_ratio(up, down + up))


def _fit_3a(down: Array, up: Array) -> _Sides:
    return _more_above(down, up, _fit_3(down, up))


def _fit_3b(down: Array, up: Array) -> _Sides:
    shapes = fit_ordered_hazards(np.stack([down, up], axis=1))
    return _more_above(down, up, (shapes[:, 0], shapes[:, 1]))


def _fit_4(down: Array, up: Array) -> _Sides:
    return _split(down, up, np.maximum(isotonic_ratio(up, down + up), 0.5))


def _log_ratios(down: Array, up: Array) -> Array:
    return np.log(up) - np.log(down)


@dataclass(frozen=True)
class _Contrasts:
    """A kind of contrast: its values for a batch, and its limits for one sample."""

    values: Callable[[Array, Array], Array]
    #: Its last argument is the size of the sample, with those at the centre.
    sums: Callable[[Array, Array, float], Sum]


def _differences(gather: Callable[[Array], Array]) -> _Contrasts:
    return _Contrasts(
        lambda down, up: gather(up - down),
        lambda down, up, size: alone(Means.signed([gather(up), gather(down)], size)),
    )


def _ratio_rises(down: Array, up: Array, size: float) -> Sum:
    sides = (np.stack([side[:-1], side[1:]]) for side in (up, down))
    return Sum(Means.binomial(*sides), DIFFERENCE, link="logit")


def _tail_ratio_rises(down: Array, up: Array, size: float) -> Sum:
    """Each is the log ratio, between the sides, of the share that goes further."""
    sides = np.stack([down, up])
    further = Means.binomial(tail_sums(sides)[:, 1:], sides[:, :-1])
    return Sum(further, DIFFERENCE, link="log")


_BALANCE = _differences(totals)
_FIRST_RATIO = _Contrasts(
    lambda down, up: _log_ratios(down[:, :1], up[:, :1]),
    lambda down, up, size: alone(Means.binomial(up[:1], down[:1]), link="logit"),
)
_RATIO_RISES = _Contrasts(lambda down, up: np.diff(_log_ratios(down, up)), _ratio_rises)
_TAIL_RATIO_RISES = _Contrasts(
    lambda down, up: np.diff(_log_ratios(tail_sums(down), tail_sums(up))),
    _tail_ratio_rises,
)


def _anchored_weights(pairs: Array, budget: SimulationBudget) -> Weights:
    """Return the simple order's weights when a first cell is held fixed."""
    return simple_order_weights(np.append(1e17 * pairs.sum(), pairs), budget)


@dataclass(frozen=True)
class _Type:
    fit: Callable[[Array, Array], _Sides]
    contrasts: list[_Contrasts]
    weights: Callable[[Array, SimulationBudget], Weights]
    #: The least favourable distribution: "itself", "binomial" or the "widest".
    bound: str = "itself"
    is_wide: bool = False


TYPES = {
    "0": _Type(
        _fit_0,
        [_BALANCE],
        lambda pairs, budget: binomial_weights(1),
        is_wide=True,
    ),
    "I": _Type(
        _fit_1,
        [_differences(tail_sums)],
        lambda pairs, budget: _anchored_weights(pairs, budget).polar(),
        "widest",
        is_wide=True,
    ),
    "II": _Type(
        _fit_2,
        [_differences(np.asarray)],
        lambda pairs, budget: binomial_weights(len(pairs)),
    ),
    "III": _Type(
        _fit_3,
        [_RATIO_RISES],
        simple_order_weights,
        "binomial",
    ),
    "IIIa": _Type(
        _fit_3a,
        [_BALANCE, _RATIO_RISES],
        lambda pairs, budget: convolve(
            [simple_order_weights(pairs, budget), binomial_weights(1)]
        ),
        "binomial",
    ),
    "IIIb": _Type(
        _fit_3b,
        [_BALANCE, _TAIL_RATIO_RISES],
        lambda pairs, budget: binomial_weights(len(pairs)),
    ),
    "IV": _Type(
        _fit_4,
        [_FIRST_RATIO, _RATIO_RISES],
        _anchored_weights,
        "binomial",
    ),
}


@dataclass(frozen=True)
class BiasOrder(Order):
    """Symmetry within a type of bias. A table is the counts at -k, ..., 0, ..., k."""

    name: str
    reverse: bool = False

    @property
    def is_wide(self) -> bool:  # type: ignore[override]
        return TYPES[self.name].is_wide

    def _sides(self, masses: Array) -> _Sides:
        """Return views of the side that should be lighter, and of the other."""
        k = masses.shape[-1] // 2
        down, up = masses[:, :k][:, ::-1], masses[:, k + 1 :]
        return (up, down) if self.reverse else (down, up)

    def space(self, table: Array) -> SignFlips:
        return SignFlips(table)

    def reversed(self) -> tuple[Order, tuple[slice, ...]]:
        return replace(self, reverse=not self.reverse), ()

    def boundary(self, table: Array) -> tuple[SignFlips, Array]:
        """Type III binds wherever the share above is the same at all distances."""
        k, pairs = table.shape[-1] // 2, pair_totals(table)
        share: Array | float = 0.5
        if self.name == "III":
            share = ratio(totals(table[..., k + 1 :]), totals(pairs), 0.5)
        sides = [pairs[..., ::-1] * (1 - share), table[..., k : k + 1], pairs * share]
        return SignFlips(table, share), np.concatenate(sides, axis=-1)

    def sufficient(self, tables: Array) -> Array:
        return (tables + tables[..., ::-1]).reshape(len(tables), -1)

    def null(self, tables: Array) -> Array:
        return shares(tables + tables[..., ::-1])

    def fit(self, tables: Array) -> Array:
        fit = tables.astype(float)
        down, up = self._sides(fit)
        if down.size:
            down[:], up[:] = TYPES[self.name].fit(down, up)
        return ratio(fit, totals(tables))

    def contrasts(self, table: Array, masses: Array) -> Array:
        seen = pair_totals(table) > 0
        down, up = (side[:, seen] for side in self._sides(shares(masses)))
        kinds = TYPES[self.name].contrasts * bool(seen.any())
        return np.hstack([down[:, :0], *(kind.values(down, up) for kind in kinds)])

    def _sums(self, table: Array, masses: Array) -> list[Sum]:
        seen = pair_totals(table) > 0
        down, up = (side[0, seen] for side in self._sides(masses[None]))
        kinds = TYPES[self.name].contrasts * bool(seen.any())
        return [kind.sums(down, up, masses.sum()) for kind in kinds]

    def cells(self, table: Array) -> Array:
        used = table + table[..., ::-1] > 0
        used[..., table.shape[-1] // 2] = False
        return used

    def support(self, tables: Array) -> Array:
        return pair_totals(tables).reshape(len(tables), -1) > 0

    def is_acute(self, table: Array) -> bool:
        return self.name in ("II", "IIIa", "IIIb", "IV")

    def shift_scores(self, table: Array) -> Array:
        """Use signs for Type 0, a trend in them for Type III, else signed ranks."""
        pairs = shares(pair_totals(table))
        ranks = pairs.cumsum() - pairs / 2
        up = {"0": np.ones(len(pairs)), "III": ranks - 0.5}.get(self.name, ranks)
        scores = np.concatenate([-up[::-1], [0], up])
        return -scores if self.reverse else scores

    def omnibus_df(self, table: Array) -> int:
        return int(np.count_nonzero(pair_totals(table)))

    def null_distribution(self, table: Array, budget: SimulationBudget) -> ChiBarSquare:
        pairs = pair_totals(table).astype(float)
        pairs = pairs[pairs > 0]
        weights = (
            TYPES[self.name].weights(pairs, budget) if len(pairs) else convolve([])
        )
        return ChiBarSquare(weights, len(pairs) - weights.rank)

    def least_favorable(self, table: Array, null: ChiBarSquare) -> ChiBarSquare:
        bound = TYPES[self.name].bound
        if bound == "binomial":
            return ChiBarSquare(binomial_weights(null.weights.rank), null.free)
        return null.widest() if bound == "widest" else null
