"""Chi-bar weights: exact where that is possible, else simulated with an error."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import special
from scipy.sparse.csgraph import connected_components

from .._checks import warn_if_slow
from .._running import in_threads
from .._typing import Array
from ..tuning import costs
from .isotonic import isotonic_ratio
from .orthants import closed_form_weights, kudo_weights
from .projection import Cone
from .simple_order import MAX_CELLS, equal_weight_levels, unequal_weight_levels

MAX_AUTOMATIC = 14
MAX_EXACT = 18
MAX_CONSTRAINTS = 1000
#: With no smaller ratio of two variances, the closed forms keep their digits.
_WELL_CONDITIONED = 1e-3


@dataclass(frozen=True)
class SimulationBudget:
    """The work that one set of weights may take, in estimated seconds."""

    simulated: float = 2.0
    exact: float = np.inf
    fewest_draws: int = 1000
    #: The seconds for exact weights of more than `MAX_AUTOMATIC` constraints.
    extra: float = 0.0

    def split(self, parts: int) -> "SimulationBudget":
        """Return the share of each of so many independent sets of weights."""
        parts = max(parts, 1)
        fewest = max(self.fewest_draws // parts, 300)
        return SimulationBudget(
            self.simulated / parts, self.exact / parts, fewest, self.extra / parts
        )

    def allows_exact(self, count: int) -> bool:
        """Tell whether there is time for exact weights of so many constraints."""
        seconds = self.exact if count <= MAX_AUTOMATIC else self.extra
        return count <= 8 or _exact_seconds(count) <= seconds


#: Weights that would take long are simulated, from few draws.
QUICK = SimulationBudget(0.25, 0.8)
#: Weights are exact for up to `MAX_AUTOMATIC` constraints.
DEFAULT = SimulationBudget()
#: Weights are also exact wherever that is as quick as simulating them.
THOROUGH = SimulationBudget(extra=2.0)


@dataclass(frozen=True)
class Weights:
    """Weights by degrees of freedom from 0, and the draws behind them, if any."""

    values: Array
    draws: int = 0

    @property
    def error(self) -> float:
        """The largest standard error of a weight; 0 for exact weights."""
        if not self.draws:
            return 0.0
        variance = max((self.values * (1 - self.values)).max(), 1 / self.draws)
        return float(np.sqrt(variance / self.draws))

    @property
    def rank(self) -> int:
        return len(self.values) - 1

    def polar(self) -> "Weights":
        """Return the weights of the polar cone."""
        return replace(self, values=self.values[::-1])


def convolve(parts: Iterable[Weights]) -> Weights:
    """Combine the weights of independent sets of constraints."""
    values, simulated = np.ones(1), []
    for part in parts:
        values = np.convolve(values, part.values)
        if part.draws:
            simulated.append(part)
    if not simulated:
        return Weights(values)
    # Separate simulations err no more than joint draws of all parts, as few as the
    # fewest. A part that is used r times errs as if it had 1 / r of its draws.
    uses = Counter(part.values.tobytes() for part in simulated)
    return Weights(
        values, max(min(part.draws for part in simulated) // max(uses.values()), 1)
    )


def binomial_weights(rank: int) -> Weights:
    """Return the weights of uncorrelated constraints."""
    if rank <= 1000:
        return Weights(special.binom(rank, np.arange(rank + 1)) * 0.5**rank)
    return convolve([binomial_weights(1000), binomial_weights(rank - 1000)])


def simple_order_weights(
    weights: Array, budget: SimulationBudget, seed: int = 0
) -> Weights:
    """Return the chance of 1, 2, ... levels in an increasing fit to pure noise."""
    cells = len(weights)
    if cells <= 2 or (weights == weights[0]).all():
        return Weights(equal_weight_levels(cells))
    if cells <= 4 and weights.min() > _WELL_CONDITIONED * weights.max():
        steps = np.diff(np.eye(cells))
        return Weights(closed_form_weights(steps.T / weights @ steps))
    if cells <= MAX_CELLS and weights.min() > 1e-40 * weights.max():
        values = unequal_weight_levels(weights.astype(float))
        if _parity_error(values) < 1e-11:
            return Weights(values)

    def rises(noise: Array) -> Array:
        means = noise / np.sqrt(weights)
        fit = isotonic_ratio((means - means.min()) * weights, weights)
        return np.count_nonzero(np.diff(fit, axis=1) > 0, axis=1)

    return simulate(rises, cells, cells - 1, costs.CHAIN_DRAW * cells, budget, seed)


def constraint_weights(
    factor: Array, budget: SimulationBudget, method: str = "auto", seed: int = 0
) -> Weights:
    """Return the weights for constraints whose covariance is ``factor.T @ factor``."""
    lengths = np.linalg.norm(factor, axis=0)
    factor = factor[:, lengths > 0] / lengths[lengths > 0]
    check_constraint_count(factor.shape[1])
    linked = np.abs(factor.T @ factor) > 1e-13
    if linked.all():
        part_of = np.zeros(len(linked), int)
    else:
        part_of = connected_components(linked, directed=False)[1]
    return convolve(
        _part_weights(
            _without_repeats(factor[:, part_of == part]), budget, method, seed + part
        )
        for part in map(int, np.unique(part_of))
    )


def check_constraint_count(count: int) -> None:
    if count > MAX_CONSTRAINTS:
        raise ValueError(
            f"This needs {count:,} constraints at once, and the limit is "
            f"{MAX_CONSTRAINTS:,}. Merge categories or groups, or drop constraints."
        )


def _without_repeats(factor: Array) -> Array:
    close = np.argwhere(np.triu(factor.T @ factor > 1 - 1e-12, 1))
    repeats = [j for i, j in close if np.abs(factor[:, i] - factor[:, j]).max() < 1e-14]
    return np.delete(factor, repeats, axis=1)


def _part_weights(
    factor: Array, budget: SimulationBudget, method: str, seed: int
) -> Weights:
    """Remember the weights of small sets of constraints."""
    if factor.size > 20_000:
        return _new_weights(factor, budget, method, seed)
    return _remembered(factor.tobytes(), factor.shape, budget, method, seed)


@lru_cache(maxsize=128)
def _remembered(
    factor: bytes,
    shape: tuple[int, ...],
    budget: SimulationBudget,
    method: str,
    seed: int,
) -> Weights:
    return _new_weights(np.frombuffer(factor).reshape(shape), budget, method, seed)


def _new_weights(
    factor: Array, budget: SimulationBudget, method: str, seed: int
) -> Weights:
    count = factor.shape[1]
    spectrum = np.linalg.svd(factor, compute_uv=False)
    rank = int((spectrum > 1e-13 * spectrum[0]).sum())
    if method != "monte_carlo":
        if rank < count:
            fewer = _without_implied(factor)
            if fewer.shape[1] == rank:
                return constraint_weights(fewer, budget, method, seed)
            obstacle = f"{count} constraints span only {rank} dimensions"
        elif count > MAX_EXACT or not (method == "exact" or budget.allows_exact(count)):
            obstacle = f"{count} constraints are linked, and the limit is {MAX_EXACT}"
        elif (values := _exact_weights(factor, spectrum)) is not None:
            return Weights(values)
        else:
            obstacle = "the constraints' covariance matrix is too ill-conditioned"
        if method == "exact":
            raise ValueError(
                f"Exact weights are out of reach: {obstacle}. Use method='monte_carlo'."
            )
    cone = Cone(factor)
    return simulate(
        cone.face_dimensions, cone.basis.shape[1], rank, cone.cost, budget, seed
    ).polar()


def announce_weights(counts: Iterable[int], budget: SimulationBudget) -> None:
    """Warn if exact weights for sets of so many linked constraints will take long."""
    warn_if_slow(
        sum(_exact_seconds(count) for count in counts if budget.allows_exact(count)),
        "Finding the chi-bar weights of all the strata",
        "The default fit() simulates them, in under a second.",
    )


def _exact_seconds(count: int) -> float:
    return costs.WEIGHTS[1] * 2.0 ** min(count, 100)


def _without_implied(factor: Array) -> Array:
    """Drop each constraint that follows from the others."""
    if factor.shape[1] > 4 * MAX_EXACT:
        return factor
    for column in reversed(range(factor.shape[1])):
        others = np.delete(factor, column, axis=1)
        cone = Cone(others)
        image = cone.basis @ cone.project(factor[None, :, column] @ cone.basis)[0]
        if np.abs(image - factor[:, column]).max() < 1e-13:
            factor = others
    return factor


def _exact_weights(factor: Array, spectrum: Array) -> Array | None:
    if factor.shape[1] == 1:
        return np.full(2, 0.5)
    if spectrum[-1] < 1e-10 * spectrum[0]:
        return None
    if factor.shape[1] <= 3 and (spectrum[-1] / spectrum[0]) ** 2 > _WELL_CONDITIONED:
        return closed_form_weights(factor.T @ factor)
    triangle = np.linalg.qr(factor)[1]
    for refinement in (1, 2):
        with np.errstate(all="ignore"):
            values = kudo_weights(triangle, refinement)
        if _parity_error(values) < 1e-10 * refinement**4 and values.min() > -1e-9:
            values = np.maximum(values, 0)
            return values / values.sum()
    return None


def _parity_error(values: Array) -> float:
    """Measure how far the even and the odd weights are from each adding to 1/2."""
    return abs(values[::2].sum() - 0.5) + abs(values[1::2].sum() - 0.5)


def simulate(
    face_dimensions: Callable[[Array], Array],
    dimension: int,
    rank: int,
    cost: float,
    budget: SimulationBudget,
    seed: int,
) -> Weights:
    """Count the faces on which normal noise lands; `cost` is seconds a draw."""
    draws = int(np.clip(budget.simulated / cost, budget.fewest_draws, 1e6))
    size = min(int(np.clip(200_000 // dimension, 10, 5000)), draws)
    batches = -(-draws // size)

    def count(batch: int) -> Array:
        noise = np.random.default_rng([seed, batch]).standard_normal((size, dimension))
        return np.bincount(np.minimum(face_dimensions(noise), rank), minlength=rank + 1)

    counts = np.sum(list(in_threads(count, range(batches))), axis=0)
    values = counts / counts.sum()
    if np.count_nonzero(values) > 1:  # Only a subspace breaks the rule of halves.
        for half in (values[::2], values[1::2]):
            half *= 0.5 / half.sum()
    return Weights(values, size * batches)
