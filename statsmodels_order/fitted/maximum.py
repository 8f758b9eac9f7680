"""Maximise a log-likelihood over a region, and check the optimality conditions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._typing import Array
from .region import Region

_MAX_STEPS = 500


@dataclass(frozen=True, eq=False)
class Surface:
    """A log-likelihood of the parameters, followed by any nuisance parameters.

    `value` is not finite outside the parameter space. Without `score`, the slope
    comes from central differences. `nuisance` holds starting values, and `spread`
    their rough standard error. `noise` is any error of `value` beyond round-off.
    """

    value: Callable[[Array], float]
    score: Callable[[Array], Array] | None = None
    nuisance: tuple[float, ...] = ()
    spread: float = 1.0
    noise: float = 0.0

    def slope(self, at: Array, axes: Array) -> Array:
        """Return the derivative along each column of `axes`."""
        with np.errstate(all="ignore"):
            if self.score is not None:
                return self.score(at) @ axes
            rises = [self.value(at + h) - self.value(at - h) for h in 1e-3 * axes.T]
        return np.array(rises) / 2e-3


def square_root(cov: Array) -> Array:
    """Return L with ``L @ L.T = cov``, and a column for each dimension it spans."""
    std = np.sqrt(np.diag(cov).clip(1e-300))
    values, vectors = np.linalg.eigh(cov / std / std[:, None])
    kept = values > 1e-15 * values[-1]
    return std[:, None] * vectors[:, kept] * np.sqrt(values[kept])


def maximize(
    surface: Surface, params: Array, cov: Array, region: Region | None
) -> tuple[Array, float]:
    """Return the restricted maximum and its value, starting from the free estimate.

    This is sequential quadratic programming. It moves in units of `cov`, where the
    curvature starts as the identity, and learns the rest by BFGS updates.
    """
    extra = len(surface.nuisance)
    axes = linalg.block_diag(square_root(cov), surface.spread * np.eye(extra))
    origin = np.concatenate([params, surface.nuisance])
    region = region and region.through(params, axes[: len(params)])
    at = _climb(surface, origin, axes, region)
    best, magnitude = origin + axes @ at, abs(axes) @ abs(at)
    best[abs(best) < 1e-12 * magnitude] = 0
    return best[: len(params)], float(surface.value(best))


def _climb(
    surface: Surface, origin: Array, axes: Array, region: Region | None
) -> Array:
    def height(point: Array) -> float:
        with np.errstate(all="ignore"):
            value = surface.value(origin + axes @ point)
        return value if np.isfinite(value) else -np.inf

    def step_from(point: Array, slope: Array, inverse: Array) -> Array:
        target = point + inverse @ slope
        return (region.project(target, inverse).params if region else target) - point

    identity = np.eye(axes.shape[1])
    at, inverse, is_inside = np.zeros(len(identity)), identity, region is None
    top = value = height(at)
    slope, noise = surface.slope(origin, axes), 1e-14 * max(abs(top), 1) + surface.noise
    for _ in range(_MAX_STEPS):
        try:
            step = step_from(at, slope, inverse)
        except (np.linalg.LinAlgError, ValueError):
            break
        if is_inside and step @ step < 1e-15:
            break
        # Until a full step has reached the region, the height may have to fall.
        for length in 0.5 ** np.arange(40):
            new_value = height(at + length * step)
            enough = value + 1e-4 * length * (slope @ step) - noise
            if new_value > (enough if is_inside else value - 10 * (step @ step + 1)):
                break
        else:
            break
        moved = length * step
        new_slope = surface.slope(origin + axes @ (at + moved), axes)
        if not np.isfinite(new_slope).all():
            break
        inverse = _updated(inverse, moved, slope - new_slope)
        is_flat = is_inside and abs(new_value - value) <= noise and step @ step < 1e-10
        at, value, slope = at + moved, new_value, new_slope
        is_inside = is_inside or length == 1
        if is_flat:
            break
    # The conditions hold where a step along the slope projects back on the point.
    if is_inside and np.isfinite(slope).all():
        residual = step_from(at, slope, identity)
        if residual @ residual <= 1e-9 * max(top - value, 1) + 100 * noise:
            return at
    raise RuntimeError(
        "The restricted fit failed its optimality check: its maximum may lie at the "
        "edge of the parameter space. Use the Wald statistic, or GORICA."
    )


def _updated(inverse: Array, moved: Array, fall: Array) -> Array:
    """Return the BFGS update of the inverse curvature, if that stays definite."""
    product = moved @ fall
    if product <= 1e-8 * np.linalg.norm(moved) * np.linalg.norm(fall):
        return inverse
    image = inverse @ fall / product
    cross = np.outer(image, moved)
    return (
        inverse
        - cross
        - cross.T
        + (1 + fall @ image) / product * np.outer(moved, moved)
    )
