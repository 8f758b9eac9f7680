"""Increasing convex regression of many rows, in time linear in their length."""

import numpy as np
from scipy.linalg import lapack

from .._typing import Array


def stop_loss(mass: Array, x: Array) -> Array:
    """Sum ``mass * max(x - x[r], 0)`` over the last axis, for all r but the last."""
    tails = np.cumsum(mass[..., :0:-1], axis=-1)
    return np.cumsum(tails * np.diff(x)[::-1], axis=-1)[..., ::-1]


def convex_regression(y: Array, weights: Array, x: Array) -> tuple[Array, Array]:
    """Fit each row of `y` by an increasing convex function of `x`.

    This is Lawson and Hanson's active-set method on the knots, with one knot
    tried in each stretch at a time. Each row has weighted mean 0.

    Returns
    -------
    explained : ndarray
        The weighted sum of squares of each row's fit.
    knots : ndarray
        The number of places where its slope rises.
    """
    count, length = y.shape
    explained, knots = np.zeros(count), np.zeros(count, int)
    rows: Array = np.arange(count)
    mass = y * weights
    nodes: Array = np.zeros((count, length), bool)
    nodes[:, -1] = True
    bends: Array = np.zeros((count, length))
    size = np.sqrt(np.einsum("ij,ij->i", mass, y))
    # A bound on each generator's length, which scales its gradient.
    reach = np.sqrt(stop_loss(weights, x) * (x[-1] - x[:-1]))
    best: Array = np.full(count, -1.0)
    for _ in range(50 * length + 100):
        fit, places, proposed = _fit_spline(mass, weights, x, nodes)
        blocked = _step_towards(proposed, places, bends, nodes)
        ready = np.flatnonzero(~blocked)
        fit, ready_mass = fit[ready], mass[ready]
        value = np.einsum("ij,ij->i", fit, ready_mass)
        gain = np.zeros((len(ready), length))
        np.divide(stop_loss(ready_mass - fit * weights, x), reach, out=gain[:, :-1])
        top = gain.max(axis=1)
        stalled = value <= best[ready]
        if (stalled & (top > 1e-6 * size[ready])).any():
            break
        done = stalled | (top <= 1e-13 * size[ready])
        best[ready] = value
        explained[rows[ready[done]]] = value[done]
        knots[rows[ready[done]]] = nodes[ready[done]].sum(axis=1) - 1
        nodes[ready] |= _best_in_each_stretch(gain, nodes[ready], 1e-13 * size[ready])
        if done.any():
            keep = np.delete(np.arange(len(rows)), ready[done])
            if not len(keep):
                return np.maximum(explained, 0), knots
            rows, mass, nodes, bends, size, best = (
                part[keep] for part in (rows, mass, nodes, bends, size, best)
            )
    raise RuntimeError(
        "The convex regression failed its optimality check. Merge categories "
        "whose scores nearly coincide."
    )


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
    steep = 1 / np.where(first, np.inf, at - np.roll(at, 1))
    # Each point's weight on the node to its left; the rest is on the next node.
    left = np.repeat(at, spans).reshape(count, length)
    left -= x
    left *= np.repeat(steep, spans).reshape(count, length)

    def total(values: Array) -> Array:
        return np.add.reduceat(values.ravel(), starts)

    cumulative = np.concatenate([[0], np.cumsum(weights)])
    zeroth = cumulative[places % length + 1] - cumulative[starts % length]
    weighted = left * weights
    linear, square, moment = total(weighted), total(weighted * left), total(mass * left)
    diagonal = zeroth - 2 * linear + square + np.roll(square, -1)
    target = total(mass) - moment + np.roll(moment, -1)
    if len(places) == 1:
        values = target / diagonal
    else:
        values = lapack.dptsv(diagonal, (linear - square)[1:], target)[2]
    rise = values - np.roll(values, 1)
    left *= np.repeat(-rise, spans).reshape(count, length)
    left += np.repeat(values, spans).reshape(count, length)
    slopes = rise * steep
    bends = np.where(np.roll(first, -1), np.inf, np.roll(slopes, -1) - slopes)
    return left, places, bends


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


def _best_in_each_stretch(gain: Array, nodes: Array, floor: Array) -> Array:
    if not len(gain):
        return nodes
    places = np.flatnonzero(nodes)
    spans = np.diff(places, prepend=-1)
    tops = np.maximum.reduceat(gain.ravel(), places - spans + 1)
    tops[tops <= floor[places // gain.shape[1]]] = np.inf
    return gain == np.repeat(tops, spans).reshape(gain.shape)
