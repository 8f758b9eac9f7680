"""Pooled statistics and their sample spaces, written from the definitions."""

import math
from itertools import product

import brute
import numpy as np
from scipy import optimize, stats


def moments(table, rows_of):
    """Add up y and V over the strata that vary; `rows_of` gives a stratum's R."""
    layers = [
        layer
        for layer in np.reshape(table, (-1, *np.shape(table)[-2:]))
        if layer.any(axis=0).sum() > 1 and layer.any(axis=1).sum() > 1
    ]
    y, v = 0, 0
    for layer in layers:
        n, t, total = layer.sum(axis=1), layer.sum(axis=0), layer.sum()
        rows = rows_of(layer)
        spreads = (np.diag(x) - np.outer(x, x) / total for x in (n, t))
        y = y + rows @ (layer - np.outer(n, t) / total).ravel()
        v = v + rows @ np.kron(*spreads) @ rows.T / (total - 1)
    return y, v, layers


def largest_square(y, v):
    """Maximise 2 c'y - c'Vc over c >= 0."""
    values, vectors = np.linalg.eigh(v)
    kept = values > 1e-11 * values.max()
    factor = (vectors[:, kept] * np.sqrt(values[kept])).T
    factor[:, np.diag(v) < 1e-11] = 0
    point = (y @ vectors[:, kept]) / np.sqrt(values[kept])
    fit = optimize.lsq_linear(factor, point, (0, np.inf), "bvls", tol=1e-14)
    return point @ point - 2 * fit.cost


def trend(table, order="stochastic", scores=None):
    groups, width = np.shape(table)[-2:]
    rows = np.kron(
        brute.functions("stochastic", range(groups)),
        brute.functions(order, range(width) if scores is None else scores),
    )
    y, v, layers = moments(table, lambda layer: rows)
    if len(layers) == 1:
        v = v * (1 - 1 / layers[0].sum())
    return largest_square(y, v) if layers else 0.0


def directed(table, pairs, order="stochastic"):
    sizes, each = np.sum(table, axis=1), np.eye(len(table))
    steps = [each[b] / sizes[b] - each[a] / sizes[a] for a, b in pairs]
    rows = np.kron(steps, brute.functions(order, range(np.shape(table)[1])))
    y, v, _ = moments(table, lambda layer: rows)
    return largest_square(y, v * (1 - 1 / sizes.sum()))


def signed(table, scores=None, group_scores=None):
    """Return the linear z for `scores`, or without them the rank z."""

    def rows_of(layer):
        t = layer.sum(axis=0)
        own = scores
        if own is None:
            ranks = stats.rankdata(np.repeat(range(len(t)), t)) / (t.sum() + 1)
            own = ranks[np.maximum(np.cumsum(t) - 1, 0)]
        return np.kron([group_scores or range(len(layer))], [own])

    y, v, layers = moments(table, rows_of)
    return y[0] / np.sqrt(v[0, 0]) if layers else 0.0


def _fillings(sizes, columns):
    if len(sizes) == 1:
        yield [columns]
        return
    for head in product(*(range(min(total, sizes[0]) + 1) for total in columns[:-1])):
        row = np.array([*head, sizes[0] - sum(head)])
        if 0 <= row[-1] <= columns[-1]:
            for rest in _fillings(sizes[1:], columns - row):
                yield [row, *rest]


def same_margins(table):
    """List every table with these margins in each stratum, and their chances."""
    table = np.asarray(table)
    if table.ndim == 3:
        tables, chances = zip(*map(same_margins, table), strict=True)
        return (
            np.array(list(product(*tables))),
            np.array([math.prod(some) for some in product(*chances)]),
        )
    sizes, columns = table.sum(axis=1), table.sum(axis=0)
    tables = np.array(list(_fillings(sizes, columns)))
    top = math.prod(map(math.factorial, [*sizes, *columns]))
    bottoms = (math.prod(map(math.factorial, [t.sum(), *t.flat])) for t in tables)
    return tables, np.array([top / bottom for bottom in bottoms])
