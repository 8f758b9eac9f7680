"""The set that constraints allow, as seen through a covariance."""

import copy
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from .._typing import Array
from ..cones.projection import project_once
from .constraints import Constraints
from .reduction import can_all_bind, independent_rows


@dataclass(frozen=True)
class Projection:
    """The nearest allowed point, with squared Mahalanobis distances.

    `distance` is from the estimate to it, and `depth` from it to where all
    constraints bind, if they can.
    """

    params: Array
    distance: float
    depth: float


class Region:
    """Reduced constraints, with the linear algebra that no covariance changes."""

    def __init__(self, constraints: Constraints) -> None:
        chosen, sums = independent_rows(constraints)
        self.basis, self._bound = constraints.matrix[chosen], constraints.bound[chosen]
        self._inequalities = sums[~constraints.equal]
        self.equalities = int(constraints.equal[chosen].sum())
        #: The number of dimensions that the inequalities span, given the equalities.
        self.rank = len(chosen) - self.equalities
        self.is_cone = len(chosen) == len(constraints) or can_all_bind(constraints)
        # How far each inequality is from holding, where the basis binds.
        self._gaps = (constraints.bound - sums @ self._bound)[~constraints.equal]

    def through(self, origin: Array, axes: Array) -> "Region":
        """Return the region of the u for which ``origin + axes @ u`` is allowed."""
        region = copy.copy(self)
        region.basis = self.basis @ axes
        region._bound = self._bound - self.basis @ origin
        return region

    def _root(self, cov: Array) -> Array:
        return np.linalg.cholesky(self.basis @ cov @ self.basis.T)

    def _boundaries(self, root: Array) -> tuple[Array, Array]:
        """Return the inequalities' unit normals, and what divided each."""
        normals = (self._inequalities @ root)[:, self.equalities :].T
        lengths = np.linalg.norm(normals, axis=0)
        return normals / lengths, lengths

    def normals(self, cov: Array) -> Array:
        """Return F, where ``F.T @ F`` correlates the inequalities given the rest."""
        return self._boundaries(self._root(cov))[0]

    def project(self, params: Array, cov: Array) -> Projection:
        root = self._root(cov)
        point = linalg.solve_triangular(
            root, self.basis @ params - self._bound, lower=True
        )
        excess, free = point.copy(), point[self.equalities :]
        normals, lengths = self._boundaries(root)
        if not self.is_cone:
            needed = self._gaps / lengths - free @ normals
            excess[self.equalities :] = -_shortest_move(normals, needed)
        elif self.rank:
            outside, face = project_once(-normals, free)
            excess[self.equalities :] = free if face >= self.rank else outside
        # The distributions have an atom at 0, so round-off must not stand in for it.
        noise = 1e-24 * max(point @ point, 1)
        distance, depth = excess @ excess, (point - excess) @ (point - excess)
        pull = linalg.solve_triangular(root.T, excess)
        nearest = params - cov @ (self.basis.T @ pull)
        magnitude = abs(cov) @ (abs(self.basis.T) @ abs(pull))
        return Projection(
            np.where(abs(nearest) < 1e-13 * magnitude, 0.0, nearest),
            float(distance) if distance > noise else 0.0,
            float(depth) if depth > noise else 0.0,
        )


def _shortest_move(normals: Array, needed: Array) -> Array:
    """Return the shortest x with ``x @ normals >= needed``.

    Its dual is non-negative least squares, which finds the boundaries that x lies on.
    """
    if (size := needed.max()) <= 0:
        return np.zeros(len(normals))
    columns = np.vstack([normals, needed / size])
    columns /= np.linalg.norm(columns, axis=0)
    target = np.eye(len(columns))[-1]
    binds = optimize.nnls(columns, target, maxiter=50 * len(needed))[0] > 0
    move = np.linalg.lstsq(normals.T[binds], needed[binds], rcond=None)[0]
    if (needed - move @ normals).max() > 1e-8 * (np.linalg.norm(move) + 1):
        raise RuntimeError(
            "The restricted estimate failed its optimality check: the constraints "
            "leave next to no room. State such a range as an equality."
        )
    return move
