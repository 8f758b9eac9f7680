"""Projection of many points on one finitely generated cone."""

import numpy as np
from scipy import optimize

from .._lazy import cached_property
from .._typing import Array
from ..tuning import costs
from .screening import Screen
from .working_set import (
    dense_coefficients,
    on_faces,
    pivoted_faces,
    sparse_coefficients,
)

#: Up to this many generators, one small matrix is kept for each face.
MAX_TABULATED = 12
#: With fewer, that table is quicker than bounds on the projections.
_FEWEST_SCREENED = 10
#: From this many on, a working set may be quicker than a solver that sees them all.
_MANY = 120
#: From so many points on they are pivoted together, with up to so many coefficients.
_FEWEST_TOGETHER, _ENTRIES = 16, 200_000


def _checked(generators: Array, points: Array, amounts: Array) -> tuple[Array, Array]:
    """Return the images of coefficients, and whether they are the points' projections.

    Take one point, or one in each row.
    """
    images = amounts @ generators.T
    residuals, sizes = points - images, np.sqrt((points * points).sum(axis=-1))
    slack = 1e-10 * (sizes + amounts.sum(axis=-1))
    is_normal = abs((residuals * images).sum(axis=-1)) <= slack * sizes
    return images, is_normal & ((residuals @ generators).max(axis=-1) <= slack)


def project_once(generators: Array, point: Array) -> tuple[Array, int]:
    """Return a point's projection and the dimension of the face that holds it.

    The generators are columns of unit length.
    """
    for solve in _lawson_hanson, _bounded_variables:
        coefficients = solve(generators, point)
        image, is_found = _checked(generators, point, coefficients)
        if is_found:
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


def tabulated_cost(size: int) -> float:
    """Return the rough seconds a point, with a table of so many generators' faces."""
    return costs.SMALL_CONE(1, size**3)


class Cone:
    """The non-negative combinations of the columns of a matrix.

    Points are given in the coordinates of `basis`, whose orthonormal columns
    span the generators. No projection rests on the generators' inner products, so it
    stays accurate when some of them are nearly parallel.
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
            return tabulated_cost(self.size)
        whole = costs.LARGE_CONE(1, self.size**2)
        if self.size < _MANY or not self._is_sparse:
            return whole
        return min(whole, costs.WORKING_SET(1, self.size**2))

    @cached_property
    def _rows(self) -> tuple[Array, Array]:
        """The generators as rows, and their inner products."""
        rows = np.ascontiguousarray(self._generators.T)
        return rows, rows @ rows.T

    def _by_working_set(self, point: Array, pull: Array) -> Array:
        rows, gram = self._rows
        try:
            return sparse_coefficients(rows, point, gram, pull)
        except (RuntimeError, np.linalg.LinAlgError):  # The check moves on.
            return np.zeros(len(rows))

    @cached_property
    def _is_sparse(self) -> bool:
        """Whether projections use few of the generators."""
        noise = np.random.default_rng(0).standard_normal(len(self._generators))
        amounts = self._by_working_set(noise, noise @ self._generators)
        return bool(np.count_nonzero(amounts) < self.size / 4)

    def _guess(self, points: Array) -> Array:
        """Return likely coefficients for each row, in the quickest way that suits."""
        (rows, gram), pulls = self._rows, points @ self._generators
        if self.size >= _MANY and self._is_sparse:
            return np.array(list(map(self._by_working_set, points, pulls)))
        if len(points) < _FEWEST_TOGETHER or not self._guide:
            if self.size >= _MANY:
                return np.array([dense_coefficients(rows, x, gram) for x in points])
            return np.array([_lawson_hanson(self._generators, x) for x in points])
        faces = pivoted_faces(gram, pulls, self._guide.likely_faces(points))[0]
        amounts = on_faces(gram, pulls, faces)
        # One step of refinement, from the residuals themselves.
        amounts += on_faces(gram, (points - amounts @ rows) @ rows.T, faces)
        return amounts.clip(0)

    def tabulate(self) -> None:
        """Build the table of faces now, however few the points that come first."""
        if 0 < self.size <= MAX_TABULATED:
            _ = self._faces

    def project(self, points: Array) -> Array:
        """Project each row."""
        return self._solve(points.T, None)[0].T

    @cached_property
    def _screen(self) -> Screen | None:
        if not _FEWEST_SCREENED <= self.size <= 300:
            return None
        if self.size <= MAX_TABULATED:
            # It beats a table of faces only where its first steps settle most points.
            return Screen.of(self._generators, condition=12)
        screen = Screen.of(self._generators, condition=1e5)
        return screen if screen and screen.leaves < 0.5 else None

    @property
    def screened_cost(self) -> float:
        """Return `cost` for `squared_lengths` with a window."""
        if self.size <= MAX_TABULATED or not self._screen:
            return self.cost
        rest = costs.UNSCREENED_FACTOR * self._screen.leaves * self.cost
        return costs.SCREENING * self.size + rest

    def squared_lengths(
        self, points: Array, window: tuple[float, float] | None = None
    ) -> Array:
        """Return those of the rows' projections.

        One that lies outside `window` may be replaced by a bound on the same side.
        """
        is_worthwhile = self.size > MAX_TABULATED or len(points) > 100
        if window and is_worthwhile and self._screen:
            values = self._screen(points, *window)
            left = np.isnan(values)
            values[left] = self.squared_lengths(points[left])
            return values
        images = self.project(points)
        return np.einsum("ni,ni->n", images, images)

    def project_columns(self, points: Array, faces: Array) -> Array:
        """Project each column, from a guess of its face: a bit for each generator.

        `faces` is updated in place, so that nearby points can start from it.
        """
        return self._solve(points, faces)[0]

    def face_dimensions(self, points: Array) -> Array:
        """Return the dimension of the face on which each row's projection lies."""
        if self._guide is None:
            return self._solve(points.T, None)[1]
        pulls, guess = points @ self._generators, self._guide.likely_faces(points)
        faces, left = pivoted_faces(self._rows[1], pulls, guess)
        dimensions = faces.sum(axis=1)
        dimensions[left] = self._solve(points[left].T, None)[1]
        return dimensions

    @cached_property
    def _guide(self) -> Screen | None:
        """What guesses faces, if the generators' inner products keep their digits."""
        return Screen.of(self._generators, 1e4) if self.size > MAX_TABULATED else None

    def _solve(self, points: Array, faces: Array | None) -> tuple[Array, Array]:
        count = points.shape[1]
        if self.size == 0 or count == 0:
            return np.zeros_like(points), np.zeros(count, int)
        worthwhile = 8 * (count - 2) > 2**self.size or "_faces" in self.__dict__
        if self.size <= MAX_TABULATED and worthwhile:
            faces = np.zeros(count, np.intp) if faces is None else faces
            images, unsettled = self._pivot(np.ascontiguousarray(points), faces)
            dimensions = self._faces[1].take(faces)
        else:
            unsettled = np.arange(count)
            images, dimensions = np.empty_like(points), np.empty(count, int)
        step = 1 + _ENTRIES // self.size
        for start in range(0, len(unsettled), step):
            some = unsettled[start : start + step]
            own = np.ascontiguousarray(points[:, some].T)
            amounts = self._guess(own)
            found, is_found = _checked(self._generators, own, amounts)
            sizes = np.count_nonzero(amounts, axis=1)
            for at in np.flatnonzero(~is_found):
                found[at], sizes[at] = project_once(self._generators, own[at])
            images[:, some], dimensions[some] = found.T, sizes
        return images, dimensions

    def _pivot(self, points: Array, faces: Array) -> tuple[Array, Array]:
        """Move each column to a face that passes every test.

        Returns the projections, and the columns that found no such face.
        """
        size, maps = self.size, self._faces[0]
        bits = (1 << np.arange(size)).astype(np.uint16)[:, None]
        limits = -1e-14 * np.sqrt(np.einsum("in,in->n", points, points))
        rows, current = np.arange(len(faces)), faces.astype(np.uint16)
        images, places, done = [], np.empty_like(rows), 0
        for step in range(8 * size + 8):
            order = np.argsort(current, kind="stable")
            rows, current = rows.take(order), current.take(order)
            mapped = _apply(maps, current, points.take(rows, axis=1, mode="clip"))
            slack, limit = mapped[:size], limits.take(rows)
            lowest = slack.min(axis=0)
            failed = np.flatnonzero(lowest < limit)
            images.append(mapped[size:])
            places[rows] = np.arange(done, done + len(rows))
            done += len(rows)
            rows = rows.take(failed)
            if not len(rows):
                break
            # Murty's rule, to take the last that fails, is slower but does not cycle.
            bar = limit if step > 2 * size else lowest
            flips = (slack.take(failed, axis=1) <= bar.take(failed)) * bits
            faces[rows] = current = current.take(failed) ^ flips.max(axis=0)
        return np.concatenate(images, axis=1).take(places, axis=1, mode="clip"), rows

    @cached_property
    def _faces(self) -> tuple[Array, Array]:
        """For each face: its optimality tests above its projector, and its dimension.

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
        return np.concatenate([tests, projectors], axis=1), member.sum(axis=1)


def _apply(matrices: Array, faces: Array, points: Array) -> Array:
    """Multiply each column by its face's matrix. The `faces` are sorted.

    The pieces are small enough for the cache, and for BLAS to start no threads.
    """
    result = np.empty((matrices.shape[1], len(faces)))
    size = matrices[0].size
    starts = np.flatnonzero(faces[1:] != faces[:-1]) + 1
    if len(faces) * size > 2500 * (len(starts) + 1):
        cuts = sorted({*starts.tolist(), *range(0, len(faces), 200_000 // size)})
        for face, start, stop in zip(
            faces[cuts].tolist(), cuts, [*cuts[1:], len(faces)], strict=True
        ):
            np.matmul(matrices[face], points[:, start:stop], out=result[:, start:stop])
        return result
    for start in range(0, len(faces), 60_000 // size):
        some = slice(start, start + 60_000 // size)
        own = matrices.take(faces[some], axis=0)
        result[:, some] = np.einsum("nij,nj->ni", own, points[:, some].T.copy()).T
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
