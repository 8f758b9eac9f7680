"""Bring constraints to their simplest form, or say why they have none.

Each question is settled by Farkas' lemma: with the bound as one more column, a
constraint follows from others if and only if it is a non-negative sum of them and
of the truism ``1 >= 0``.
"""

from dataclasses import replace

import numpy as np
from scipy import linalg, optimize

from .._typing import Array
from ..data import listing
from .constraints import Constraints

_TOLERANCE = 1e-10


def reduced(constraints: Constraints) -> tuple[Constraints, Array]:
    """Drop what follows from the rest, and mark what can hold only as an equality.

    The rows that remain come with a mask of those that were kept.
    """
    matrix, suspects = _scaled(constraints)[0], _dependent(constraints)
    if not len(suspects):
        return constraints, np.ones(len(constraints), bool)
    rows = _unit(np.column_stack([matrix[suspects], -_gaps(constraints)[suspects]]))
    equal, kept = constraints.equal.copy(), np.ones(len(constraints), bool)
    truism = np.eye(1, rows.shape[1], rows.shape[1] - 1)

    def proof(target: Array) -> Array | None:
        """Return the rows that add up to `target`, if some do."""
        live = kept[suspects]
        both_ways = live & equal[suspects]
        terms = np.vstack([rows[live], -rows[both_ways], truism])
        amounts, distance = optimize.nnls(terms.T, target, maxiter=50 * len(terms))
        if distance > _TOLERANCE or amounts.sum() > 1 / _TOLERANCE:
            return None
        owners = np.concatenate([suspects[live], suspects[both_ways]])
        return np.unique(owners[amounts[:-1] > _TOLERANCE])

    if (culprits := proof(-truism[0])) is not None:
        raise ValueError(
            "The constraints contradict each other: no parameters meet "
            f"{listing(constraints.take(culprits).statements())}. Correct or remove "
            "one of them."
        )
    for place, row in zip(suspects, rows, strict=True):
        equal[place] = equal[place] or proof(-row) is not None
    for place, row in zip(suspects[::-1], rows[::-1], strict=True):
        kept[place] = False
        kept[place] = proof(row) is None or (equal[place] and proof(-row) is None)
    if not kept.any():
        raise ValueError("The constraints restrict nothing: any parameters meet them.")
    return replace(constraints, equal=equal).take(kept), kept


def can_all_bind(constraints: Constraints) -> bool:
    """Tell whether one point meets every row with equality, so they form a cone."""
    return not _gaps(constraints).any()


def recession(constraints: Constraints) -> Constraints:
    """Return the cone of directions in which the region has no end."""
    return reduced(replace(constraints, bound=0 * constraints.bound))[0]


def independent_rows(constraints: Constraints) -> tuple[Array, Array]:
    """Return a basis of the rows, equalities first, and each row in terms of it."""
    matrix, lengths = _scaled(constraints)
    chosen: list[int] = []
    rest = matrix
    for kind in (constraints.equal, ~constraints.equal):
        if kind.any():
            span, triangle, pivots = linalg.qr(
                rest[kind].T, mode="economic", pivoting=True
            )
            rank = int((abs(np.diag(triangle)) > _TOLERANCE).sum())
            chosen += sorted(np.flatnonzero(kind)[pivots[:rank]])
            rest = rest - rest @ span[:, :rank] @ span[:, :rank].T
    if len(chosen) == len(matrix):
        return np.array(chosen), np.eye(len(matrix))[:, chosen]
    sums = np.linalg.lstsq(matrix[chosen].T, matrix.T, rcond=None)[0].T
    sums[abs(sums) < 1e-13] = 0
    return np.array(chosen), sums * lengths[:, None] / lengths[chosen]


def _scaled(constraints: Constraints) -> tuple[Array, Array]:
    """Return unit rows, free of the parameters' units, and what divided each."""
    matrix = constraints.matrix[:, constraints.matrix.any(axis=0)]
    tops = abs(matrix).max(axis=1, initial=0)
    tops[tops == 0] = 1
    matrix = matrix / tops[:, None]
    matrix = matrix / abs(matrix).max(axis=0).clip(1e-300)
    lengths = np.linalg.norm(matrix, axis=1)
    return _unit(matrix), tops * np.where(lengths > 0, lengths, 1)


def _unit(rows: Array) -> Array:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-300)


def _dependencies(matrix: Array) -> Array:
    """Return orthonormal columns of multipliers under which the rows add up to 0."""
    if not matrix.size:
        return np.eye(len(matrix))
    return linalg.null_space(matrix.T, _TOLERANCE)


def _dependent(constraints: Constraints) -> Array:
    """Return the rows that are a linear function of the others."""
    null = _dependencies(_scaled(constraints)[0])
    return np.flatnonzero(np.linalg.norm(null, axis=1) > 1e-13)


def _gaps(constraints: Constraints) -> Array:
    """Return what no shift of the parameters takes from the bounds, at most 1."""
    matrix, lengths = _scaled(constraints)
    null = _dependencies(matrix)
    involved = np.linalg.norm(null, axis=1) > 1e-13
    bound = np.where(involved, constraints.bound / lengths, 0)
    gaps = null @ (null.T @ bound)
    gaps[abs(gaps) <= 1e-13 * abs(bound).max()] = 0
    return gaps / max(abs(gaps).max(), 1e-300)
