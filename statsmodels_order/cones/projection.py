"""Projection of many points on one finitely generated cone."""

from functools import cached_property

import numpy as np
from scipy import optimize

from .._typing import Array

#: Up to this many generators, one small matrix is kept for each face.
MAX_TABULATED = 12


def project_once(generators: Array, point: Array) -> tuple[Array, int]:
    """Return a point's projection and the dimension of the face that holds it.

    The generators are columns of unit length.
    """
    size = np.sqrt(point @ point)
    for solve in (_lawson_hanson, _bounded_variables):
        coefficients = solve(generators, point)
        image = generators @ coefficients
        residual = point - image
        slack = 1e-10 * (size + coefficients.sum())
        if (residual @ generators).max() <= slack and abs(
            residual @ image
        ) <= slack * size:
            return image, int(np.count_nonzero(coefficients))
    raise RuntimeError(
        "A projection failed its optimality check. Remove constraints that "
        "nearly repeat or cancel each other."
    )


def _lawson_hanson(generators: Array, point: Array) -> Array:
    try:
        return optimize.nnls(generators, point, maxiter=30 * generators.shape[1])[0]
    except RuntimeError:  # Out of iterations: the optimality check moves on.
        return np.zeros(generators.shape[1])


def _bounded_variables(generators: Array, point: Array) -> Array:
    fit = optimize.lsq_linear(generators, point, (0, np.inf), "bvls", tol=1e-14)
    return np.maximum(fit.x, 0)


class Cone:
    """The non-negative combinations of the columns of a matrix.

    Points are given in the coordinates of `basis`, whose orthonormal columns
    span the generators. No step forms the generators' inner products, so the
    result stays accurate when some of them are nearly parallel.
    """

    def __init__(self, generators: Array) -> None:
        lengths = np.linalg.norm(generators, axis=0)
        unit = generators[:, lengths > 0] / lengths[lengths > 0]
        self.basis, self._generators = np.linalg.qr(unit)
        self.size: int = unit.shape[1]

    @property
    def cost(self) -> float:
        """Rough seconds that one point of a large batch takes."""
        if self.size <= MAX_TABULATED:
            return 6e-8 + 2e-9 * self.size**3
        return 2e-5 + 3e-8 * self.size**2

    def project(self, points: Array, faces: Array | None = None) -> Array:
        """Project each row.

        `faces` holds a guess of each row's face, as a bit for each generator.
        It is updated in place, so that nearby points can start from it.
        """
        return self._solve(points, faces)[0]

    def face_dimensions(self, points: Array) -> Array:
        """Return the dimension of the face on which each row's projection lies."""
        return self._solve(points, None)[1]

    def _solve(self, points: Array, faces: Array | None) -> tuple[Array, Array]:
        count = len(points)
        if self.size == 0:
            return np.zeros_like(points), np.zeros(count, int)
        worthwhile = 8 * (count - 2) > 2**self.size or "_faces" in self.__dict__
        if self.size <= MAX_TABULATED and worthwhile:
            faces = np.zeros(count, np.intp) if faces is None else faces
            _, projectors, ranks = self._faces
            unsettled = self._pivot(points, faces)
            images = _apply(projectors, faces, points)
            dimensions = ranks.take(faces)
        else:
            unsettled = np.arange(count)
            images, dimensions = np.empty_like(points), np.empty(count, int)
        for row in unsettled:
            images[row], dimensions[row] = project_once(self._generators, points[row])
        return images, dimensions

    def _pivot(self, points: Array, faces: Array) -> Array:
        """Move each row to a face that passes every test; return those left."""
        tests = self._faces[0]
        rows, current = np.arange(len(points)), faces
        limit = -1e-14 * np.sqrt(np.einsum("ni,ni->n", points, points))
        for step in range(8 * self.size + 8):
            slack = _apply(tests, current, points)
            worst = slack.argmin(axis=1)
            lowest = slack.ravel().take(np.arange(0, slack.size, self.size) + worst)
            failed = np.flatnonzero(lowest < limit)
            if step > 2 * self.size:  # Murty's rule is slower, but does not cycle.
                worst = (slack < limit[:, None]).argmax(axis=1)
            rows, limit = rows.take(failed), limit.take(failed)
            if not len(rows):
                break
            current = current.take(failed) ^ (1 << worst.take(failed))
            faces[rows] = current
            points = points.take(failed, axis=0)
        return rows

    @cached_property
    def _faces(self) -> tuple[Array, Array, Array]:
        """For each face: its optimality tests, its projector and its dimension.

        Test j is the part of generator j that the face's other generators do not
        span. A point projects on the face if and only if it has a non-negative
        product with that part for each j in the face, and a non-positive one for
        each j outside it.
        """
        dimension = len(self._generators)
        projectors = np.zeros((1, dimension, dimension))
        for generator in self._generators.T:
            new = _unit_residuals(generator[None, None, :], projectors)
            projectors = np.concatenate(
                [projectors, projectors + new.transpose(0, 2, 1) * new]
            )
        residuals = _unit_residuals(self._generators.T[None], projectors)
        index = np.arange(self.size)
        faces = np.arange(len(projectors))[:, None]
        member = (faces >> index) & 1
        tests = residuals[faces & ~(1 << index), index] * (2 * member - 1)[..., None]
        return tests, projectors, member.sum(axis=1)


def _apply(matrices: Array, faces: Array, points: Array) -> Array:
    """Multiply each point by its face's matrix, in pieces that stay in the cache."""
    result = np.empty((len(points), matrices.shape[1]))
    step = 60_000 // matrices[0].size
    for start in range(0, len(points), step):
        some = slice(start, start + step)
        own = matrices.take(faces[some], axis=0)
        np.einsum("nij,nj->ni", own, points[some], out=result[some])
    return result


def _unit_residuals(vectors: Array, projectors: Array) -> Array:
    """Orthogonalise twice, which is enough; a dependent vector gives zeros."""
    residuals = vectors - vectors @ projectors
    residuals -= residuals @ projectors
    lengths = np.linalg.norm(residuals, axis=-1, keepdims=True)
    return residuals / np.where(lengths > 1e-13, lengths, np.inf)


def project_on_constraints(points: Array, constraints: Array, weights: Array) -> Array:
    """Project rows on ``constraints @ x >= 0`` in weighted least squares."""
    root = np.sqrt(weights)
    polar = Cone(-(constraints / root).T)
    unit = abs(points).max(axis=1, keepdims=True).clip(1e-300)
    excess = polar.project((points / unit * root) @ polar.basis) @ polar.basis.T
    return points - excess * unit / root
