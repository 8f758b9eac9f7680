"""Increasing convex regression of many rows, in time linear in their length."""

import numpy as np
from scipy.linalg import lapack

from .._typing import Array

#: So many points are fitted together, to stay in the cache.
_POINTS = 60_000


def stop_loss(mass: Array, x: Array) -> Array:
    """Sum ``mass * max(x - x[r], 0)`` over the last axis, for all r but the last."""
    tails = np.cumsum(mass[..., :0:-1], axis=-1)
    return np.cumsum(tails * np.diff(x)[::-1], axis=-1)[..., ::-1]


def convex_regression(y: Array, weights: Array, x: Array) -> tuple[Array, Array]:
    """Fit each row of `y`, of weighted mean 0, by an increasing convex function of `x`.

    Returns
    -------
    explained : ndarray
        The weighted sum of squares of each row's fit.
    knots : ndarray
        The number of places where its slope rises.
    """
    explained, knots = np.zeros(len(y)), np.zeros(len(y), int)
    step = max(1, _POINTS // len(x))
    for start in range(0, len(y), step):
        some = slice(start, start + step)
        fit, knots[some] = convex_fit(y[some], weights[None], x)
        explained[some] = (fit * y[some]) @ weights
    return np.maximum(explained, 0), knots


def convex_fit(y: Array, weights: Array, x: Array) -> tuple[Array, Array]:
    """Return the fits and their knots; `weights` has one row, or one for each.

    This is Lawson and Hanson's (1995) active-set method on the knots, with one knot
    tried between each two neighbours at a time.
    """
    count, length = y.shape
    fits, knots = np.zeros(y.shape), np.zeros(count, int)
    rows: Array = np.arange(count)
    mass = y * weights
    nodes: Array = np.zeros((count, length), bool)
    nodes[:, -1] = True
    bends: Array = np.zeros((count, length))
    size = np.sqrt(np.einsum("ij,ij->i", mass, y))
    # A bound on each generator's length, which scales its gradient.
    norms = np.sqrt(stop_loss(weights, x) * (x[-1] - x[:-1]))
    best: Array = np.full(count, -1.0)
    fit, ready = np.zeros(y.shape), rows
    for _ in range(50 * length + 100):
        fit, ready_mass = _take(fit, ready), _take(mass, ready)
        value = np.einsum("ij,ij->i", fit, ready_mass)
        gain = np.zeros((len(ready), length))
        losses = stop_loss(ready_mass - fit * _shared(weights, ready), x)
        np.divide(losses, _shared(norms, ready), out=gain[:, :-1])
        top = gain.max(axis=1)
        stalled = value <= best[ready]
        if (stalled & (top > 1e-6 * size[ready])).any():
            break
        done = stalled | (top <= 1e-13 * size[ready])
        best[ready] = value
        fits[rows[ready[done]]] = fit[done]
        knots[rows[ready[done]]] = np.count_nonzero(nodes[ready[done]], axis=1) - 1
        nodes[ready] |= _best_between_knots(gain, nodes[ready], 1e-13 * size[ready])
        if done.any():
            keep = np.delete(np.arange(len(rows)), ready[done])
            if not len(keep):
                return fits, knots
            rows, mass, nodes, bends, size, best = (
                part[keep] for part in (rows, mass, nodes, bends, size, best)
            )
            weights, norms = _shared(weights, keep), _shared(norms, keep)
        fit, places, proposed = _fit_spline(mass, weights, x, nodes)
        ready = np.flatnonzero(~_step_towards(proposed, places, bends, nodes))
    raise RuntimeError(
        "The convex regression failed its optimality check. Merge categories "
        "whose scores nearly coincide."
    )


def _take(values: Array, rows: Array) -> Array:
    return values if len(rows) == len(values) else values[rows]


def _shared(values: Array, rows: Array) -> Array:
    return values if len(values) == 1 else _take(values, rows)


def _fit_spline(
    mass: Array, weights: Array, x: Array, nodes: Array
) -> tuple[Array, Array, Array]:
    """Fit broken lines, flat before each row's first node, in a basis of hats.

    Returns the fit, the nodes' flat positions and the rise of the slope at each.
    """
    count, length = mass.shape
    places = np.flatnonzero(nodes)
    spans = np.diff(places, prepend=-1)
    starts = places - spans + 1
    at = x[places % length]
    first = starts % length == 0
    steep = 1 / np.where(first, np.inf, at - _previous(at))
    # Each point's weight on the node to its left; the rest is on the next node.
    left = np.repeat(at, spans).reshape(count, length)
    left -= x
    left *= np.repeat(steep, spans).reshape(count, length)

    def total(values: Array) -> Array:
        return np.add.reduceat(values.ravel(), starts)

    if len(weights) == count:
        zeroth = total(weights)
    else:
        cumulative = np.concatenate([[0], np.cumsum(weights)])
        zeroth = cumulative[places % length + 1] - cumulative[starts % length]
    weighted = left * weights
    linear, square, moment = total(weighted), total(weighted * left), total(mass * left)
    diagonal = zeroth - 2 * linear + square + _next(square)
    target = total(mass) - moment + _next(moment)
    if len(places) == 1:
        values = target / diagonal
    else:
        values = lapack.dptsv(diagonal, (linear - square)[1:], target)[2]
    rise = values - _previous(values)
    left *= np.repeat(-rise, spans).reshape(count, length)
    left += np.repeat(values, spans).reshape(count, length)
    slopes = rise * steep
    bends = np.where(_next(first), np.inf, _next(slopes) - slopes)
    return left, places, bends


def _next(values: Array) -> Array:
    return np.concatenate([values[1:], values[:1]])


def _previous(values: Array) -> Array:
    return np.concatenate([values[-1:], values[:-1]])


def _step_towards(proposed: Array, places: Array, bends: Array, nodes: Array) -> Array:
    """Move the bends as far as keeps them positive; drop the knots that stop it.

    Returns the rows that were stopped short.
    """
    count, length = nodes.shape
    inner = np.isfinite(proposed)
    places, proposed = places[inner], proposed[inner]
    row, current = places // length, bends.ravel()[places]
    negative = proposed <= 0
    room = np.full(len(places), np.inf)
    room[negative] = current[negative] / np.maximum(
        (current - proposed)[negative], np.finfo(float).tiny
    )
    step = np.full(count, np.inf)
    np.minimum.at(step, row, room)
    dropped = negative & (room <= step[row])
    moved = current + np.minimum(step[row], 1) * (proposed - current)
    bends.ravel()[places] = np.where(dropped, 0, np.maximum(moved, 0))
    nodes.ravel()[places[dropped]] = False
    return np.isfinite(step)


def _best_between_knots(gain: Array, nodes: Array, floor: Array) -> Array:
    if not len(gain):
        return nodes
    places = np.flatnonzero(nodes)
    spans = np.diff(places, prepend=-1)
    tops = np.maximum.reduceat(gain.ravel(), places - spans + 1)
    tops[tops <= floor[places // gain.shape[1]]] = np.inf
    return gain == np.repeat(tops, spans).reshape(gain.shape)
