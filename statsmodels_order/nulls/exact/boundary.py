"""Where lines of tables cross a level of r, the root of the directed statistic.

r is the length of a point's projection on a cone, and does not fall along a line.
Points are columns. A position on a line is a count, measured from its given point.
"""

from dataclasses import dataclass

import numpy as np

from ..._typing import Array
from ...cones.projection import Cone

#: Newton steps aim this far below the level, so that they get there.
_MARGIN = 1e-4
#: They stop when the crossing is known to within this many counts.
_GAP = 0.05
#: One line in so many is solved first, and its neighbours start from it.
_LEAD = 8
_NOWHERE = -1e30


@dataclass(frozen=True)
class Anchors:
    """What is known of lines near their crossing.

    The product with a unit vector of the cone, as in `directions`, is at most r
    everywhere. Up to the count `accepted`, r is below the ties.
    """

    directions: Array
    faces: Array
    accepted: Array


class Boundary:
    """The level of the observed statistic, on lines that run `along` one vector.

    `ties` is the window of tied statistics, and `span` holds every count of interest.
    """

    def __init__(
        self,
        cone: Cone,
        along: Array,
        ties: tuple[float, float],
        span: tuple[float, float],
    ) -> None:
        self._cone, self._along, self._span = cone, along, span
        self._high = np.sqrt(ties[1])
        self._low = np.sqrt(ties[0]) if ties[0] > 0 else self._high
        # A bound from a neighbour must clear a tie by this much; else r is evaluated.
        self._safety = 1e-8 * (1 + self._high)
        #: Where a bound on r from below passes this, a table is more extreme.
        self.extreme = self._high + self._safety
        self._safe = max(self._low - self._safety, self._low / 2)
        self._speed = float(np.linalg.norm(along))
        cone.tabulate()  # Now, before threads start to read it.
        steepest = cone.project(along[None])[0]
        self._steepest = steepest / np.linalg.norm(steepest)

    def slopes(self, directions: Array) -> Array:
        """Return how fast the products with unit vectors rise along a line."""
        slopes = np.einsum("i,in->n", self._along, directions)
        return np.where(slopes > 1e-13 * self._speed, slopes, 1e-30)

    def _project(
        self, points: Array, counts: Array, faces: Array
    ) -> tuple[Array, Array]:
        moved = self._along[:, None] * counts
        moved += points
        images = self._cone.project_columns(moved, faces)
        return images, np.sqrt(np.einsum("in,in->n", images, images))

    def anchors(self, points: Array) -> Anchors:
        """Follow Newton steps to the crossings. Neighbouring points should be close."""
        count = points.shape[1]
        if count < 100 * _LEAD:
            directions = np.repeat(self._steepest[:, None], count, axis=1)
            faces = np.zeros(count, np.intp)
        else:
            leaders = self.anchors(points[:, _LEAD // 2 :: _LEAD].copy())
            nearest = np.minimum(np.arange(count) // _LEAD, len(leaders.faces) - 1)
            directions = leaders.directions.take(nearest, axis=1)
            faces = leaders.faces.take(nearest)
        anchors = Anchors(directions, faces, np.full(count, _NOWHERE))
        self._refine(points, anchors)
        return anchors

    def _refine(self, points: Array, anchors: Anchors) -> None:
        target = self._low - _MARGIN
        latest = target - np.einsum("i,in->n", self._steepest, points)
        latest = (latest / (self._steepest @ self._along)).clip(*self._span)
        rows = np.arange(len(latest))
        heights = np.einsum("in,in->n", points, anchors.directions)
        counts = (target - heights) / self.slopes(anchors.directions)
        counts = counts.clip(self._span[0], latest)
        for _ in range(6):
            faces = anchors.faces.take(rows)
            images, sizes = self._project(points, counts, faces)
            known = sizes > 1e-6
            images /= np.where(known, sizes, 1)
            slopes = self.slopes(images)
            accepted = counts + self._room(sizes, slopes)
            np.maximum(accepted, anchors.accepted.take(rows), out=accepted)
            anchors.accepted[rows], anchors.faces[rows] = accepted, faces
            if len(rows) == len(anchors.faces):
                np.copyto(anchors.directions, images, where=known)
            else:
                anchors.directions[:, rows[known]] = images[:, known]
            counts = (counts + (target - sizes) / slopes).clip(self._span[0], latest)
            again = np.flatnonzero(
                known & (counts > np.maximum(accepted, self._span[0]) + _GAP)
            )
            if not len(again):
                break
            rows, counts, latest, points = (
                part.take(again, axis=-1) for part in (rows, counts, latest, points)
            )

    def _room(self, sizes: Array, slopes: Array) -> Array:
        """Return a step along the line after which r is certainly below the ties.

        After a step, r is at most the length of the projection plus that step.
        """
        spare, lean = self._safe**2 - sizes**2, sizes * slopes / self._speed**2
        square = lean**2 + spare / self._speed**2
        return np.where(square >= 0, np.sqrt(abs(square)) - lean, _NOWHERE)

    def crossings(
        self, points: Array, lower: Array, upper: Array, faces: Array
    ) -> tuple[Array, Array]:
        """Return the first counts with T >= t, and with T > t.

        Both are known to lie from `lower` to `upper`, which is the larger.
        """
        above, tied = self._first_beyond(self._high, points, lower, upper, faces)
        at_least = above - tied
        rows = np.flatnonzero(tied & (at_least > lower))
        if len(rows):
            # Where r is flat, the tie takes in the whole line: try its far end first.
            some, least, face = points.take(rows, axis=1), lower[rows], faces[rows]
            flat = self._project(some, least, face.copy())[1] > self._low
            most = np.where(flat, least, at_least[rows])
            at_least[rows] = self._first_beyond(self._low, some, least, most, face)[0]
        return at_least, above

    def _first_beyond(
        self, level: float, points: Array, lower: Array, upper: Array, faces: Array
    ) -> tuple[Array, Array]:
        """Step down from `upper` to the first count where r exceeds `level`.

        Also marks the lines where the count just before that one is a tie.
        """
        first, tied = upper.copy(), np.zeros(len(upper), bool)
        rows = np.flatnonzero(lower < upper)
        while len(rows):
            counts, face = first.take(rows) - 1, faces.take(rows)
            some = points if len(rows) == len(first) else points.take(rows, axis=1)
            images, sizes = self._project(some, counts, face)
            faces[rows] = face
            tied[rows] = (sizes <= level) & (sizes > self._low)
            beyond = np.flatnonzero(sizes > level)
            rows, counts, sizes = rows[beyond], counts[beyond], sizes[beyond]
            slopes = self.slopes(images.take(beyond, axis=1) / sizes)
            drop = np.maximum((sizes - level - self._safety) / slopes, 1)
            least = lower.take(rows)
            first[rows] = counts = np.maximum(counts + 1 - np.ceil(drop), least)
            rows = rows[counts > least]
        return first, tied
