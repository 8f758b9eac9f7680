"""The set that constraints allow, as seen through a covariance."""

import copy
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._typing import Array
from ..cones.projection import project_once
from .constraints import Constraints
from .reduction import independent_rows


@dataclass(frozen=True)
class Projection:
    """The nearest allowed point, with squared Mahalanobis distances.

    `distance` is from the estimate to it, and `depth` from it to where all
    constraints bind.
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

    def through(self, origin: Array, axes: Array) -> "Region":
        """Return the region of the u for which ``origin + axes @ u`` is allowed."""
        region = copy.copy(self)
        region.basis = self.basis @ axes
        region._bound = self._bound - self.basis @ origin
        return region

    def _root(self, cov: Array) -> Array:
        return np.linalg.cholesky(self.basis @ cov @ self.basis.T)

    def _normals(self, root: Array) -> Array:
        normals = (self._inequalities @ root)[:, self.equalities :].T
        return normals / np.linalg.norm(normals, axis=0)

    def normals(self, cov: Array) -> Array:
        """Return F, where ``F.T @ F`` correlates the inequalities given the rest."""
        return self._normals(self._root(cov))

    def project(self, params: Array, cov: Array) -> Projection:
        root = self._root(cov)
        point = linalg.solve_triangular(
            root, self.basis @ params - self._bound, lower=True
        )
        excess, free = point.copy(), point[self.equalities :]
        if self.rank:
            outside, face = project_once(-self._normals(root), free)
            excess[self.equalities :] = free if face >= self.rank else outside
        # The laws have an atom at 0, so round-off must not stand in for it.
        noise = 1e-24 * max(point @ point, 1)
        distance, depth = excess @ excess, (point - excess) @ (point - excess)
        pull = linalg.solve_triangular(root.T, excess)
        nearest = params - cov @ (self.basis.T @ pull)
        reach = abs(cov) @ (abs(self.basis.T) @ abs(pull))
        return Projection(
            np.where(abs(nearest) < 1e-13 * reach, 0.0, nearest),
            float(distance) if distance > noise else 0.0,
            float(depth) if depth > noise else 0.0,
        )
