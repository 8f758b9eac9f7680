"""Small operations on batches of tables."""

from collections.abc import Iterator

import numpy as np

from ._typing import Array


def totals(tables: Array) -> Array:
    """Sum the last axis and keep it; far quicker than ``sum`` on a short axis."""
    return np.einsum("...j->...", tables)[..., None]


def column_totals(tables: Array) -> Array:
    """Sum the last axis but one."""
    return np.einsum("...ij->...j", tables)


def shares(masses: Array, fallback: Array | float = 0.0) -> Array:
    """Scale the last axis to add up to 1, or use `fallback` where it is empty."""
    total = totals(masses)
    return ratio(masses, total, fallback)


def ratio(top: Array, bottom: Array, fallback: Array | float = 0.0) -> Array:
    """Divide, and use `fallback` where the divisor is 0."""
    empty = bottom == 0
    if not np.count_nonzero(empty):
        return top / bottom
    return np.where(empty, fallback, top / np.where(empty, 1, bottom))


def tail_sums(masses: Array) -> Array:
    """Sum each cell and those after it."""
    return np.cumsum(masses[..., ::-1], axis=-1)[..., ::-1]


def same_rows(rows: Array) -> Iterator[Array | slice]:
    """Yield the positions of each set of equal rows."""
    if (rows == rows[:1]).all():
        yield slice(None)
        return
    inverse = distinct(rows)[1]
    order = np.argsort(inverse, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(inverse[order])) + 1)


def distinct(tables: Array) -> tuple[Array, Array]:
    """Return the distinct tables, and the place of each table among them."""
    flat = np.ascontiguousarray(tables).reshape(len(tables), -1)
    keys = flat.view(f"V{flat.shape[1] * flat.itemsize}").ravel()
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return tables[first], inverse
