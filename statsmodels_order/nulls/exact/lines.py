"""The exact directed test of two groups, a line of tables at a time.

A line moves observations between two adjacent columns, and a plane holds the
lines for each count in a third. Write r for the square root of the statistic.
Along a line r does not fall, so the line adds one hypergeometric tail.

r is convex, so within a plane the line's threshold is a concave function of the
third count. It is solved for at every few lines only. Between those, tangents
bound it from above and chords from below, and where the two agree on the first
whole count, the line is settled at no further cost.
"""

import numpy as np

from ..._typing import Array
from ...spaces.margins import FixedMargins
from ...statistics.directed import Directed
from ..ranking import Ranking
from .tree import Nodes, Tree

#: Anchors aim this far inside the acceptance region, so that Newton steps reach it.
_MARGIN = 4e-3
#: How many cuts' worth of mass each plane may leave unsettled.
DOUBT_PER_PLANE = 3


def column_sequence(columns: Array) -> list[int]:
    """Put last the three adjacent columns that vary most, and the line's pair in them.

    With the third column beside the pair, the threshold bends least within a plane.
    """
    best = max(
        (
            1 / (1 / columns[low] + 1 / columns[low + 1]) * columns[third] ** 0.5,
            third,
            low,
        )
        for low in range(len(columns) - 1)
        for third in (low - 1, low + 2)
        if 0 <= third < len(columns)
    )
    last = [best[1], best[2] + 1, best[2]]
    return [
        j for j in np.argsort(columns, kind="stable").tolist() if j not in last
    ] + last


def _dot(rows: Array, other: Array) -> Array:
    """Sum products over the last axis. BLAS would start threads against ours."""
    return np.einsum("...i,...i->...", rows, other)


def _worth_solving(doubts: Array, allowance: float) -> tuple[Array, float]:
    """Pick the largest doubts, until the rest add up to at most `allowance`."""
    at = np.flatnonzero(doubts > 0)
    sizes = doubts.take(at)
    least = 30 * allowance / (len(at) or 1)
    while (unknown := float(sizes[sizes <= least].sum())) > allowance:
        least /= 3
    return at[sizes > least], unknown


class Lines:
    """Adds up the extreme tables of planes. `tree` follows `column_sequence`."""

    def __init__(
        self, ranking: Ranking, space: FixedMargins, sequence: list[int], tree: Tree
    ) -> None:
        statistic, block = ranking.statistic, space.blocks[0]
        assert isinstance(statistic, Directed)
        self._cone, self._tree, self._ranking = statistic.cone, tree, ranking
        self._level = len(sequence) - 3

        # A table's coordinates, and its total score, are linear in the second row.
        # Counts are measured from the observed ones: large totals would cancel, and
        # their rounding would then hide the ties.
        backup = (
            np.zeros(space.table.size) if ranking.backup is None else ranking.backup
        )
        maps = np.column_stack([statistic.loadings, backup])
        self._origin = np.append(statistic.coordinates(space.table[None])[0], 0)
        maps = maps.reshape(*space.table.shape, -1)[block.index]
        moves = (maps[1] - maps[0])[sequence]
        moves = moves[:-1] - moves[-1]
        self._outer, self._across, self._along = moves[:-2], moves[-2], moves[-1]
        self._observed = space.table[block.index][1][sequence[:-1]]

        self._high = np.sqrt(ranking.ties[1])
        self._low = np.sqrt(ranking.ties[0]) if ranking.ties[0] > 0 else self._high
        # A bound from a neighbour must clear a tie by this much; else r is evaluated.
        self._safety = 1e-8 * (1 + self._high)
        steepest = self._cone.project(self._along[None, :-1])[0]
        self._steepest = steepest / np.linalg.norm(steepest)
        self._flat = 1e-13 * np.linalg.norm(self._along[:-1])
        spread = tree.steps[self._level].typical(tree.depth)[1]
        self._stride = int(np.clip(7 * spread ** (2 / 3), 4, 64))

        # Build the shared tables now, before threads start to read them.
        pair = self._tree.table(self._level + 1)
        self._tails, self._starts = pair.tails, pair.start - self._observed[-1]
        self._span = self._starts.min() - 1, self._starts.max() + pair.pmf.shape[1]
        self._cone.project(np.zeros((2**self._cone.size + 3, len(self._steepest))))

    def __call__(self, planes: Nodes, cut: float) -> Array:
        """Return the mass at least as extreme, more extreme, unknown; and the lines."""
        third, pair = self._tree.table(self._level), self._tree.table(self._level + 1)
        rows, first, widths, lost = third.branches(planes.rest, planes.mass, cut)
        order = np.argsort(-widths, kind="stable")[: np.count_nonzero(widths)]
        rows, first, widths = rows[order], first[order], widths[order]
        mass, rest = planes.mass[order], planes.rest[order]
        count = third.start[rows] + first
        outer = (planes.counts[order] - self._observed[:-2]).astype(float)
        base = _dot(outer[:, None], self._outer.T) + self._origin
        base += (count - self._observed[-2])[:, None] * self._across
        points = np.ascontiguousarray(base[:, :-1])
        in_third = rows * third.pmf.shape[1] + first
        in_pair = rest - count - pair.first_total

        sums = np.array([0, 0, lost.sum(), widths.sum()])
        faces = np.zeros(len(order), np.intp)
        left = self._anchor(points, np.tile(self._steepest, (len(order), 1)), faces)
        steps = np.arange(self._stride)[:, None]
        allowance = (
            DOUBT_PER_PLANE * cut * len(order) * self._stride / max(widths.sum(), 1)
        )
        for start in range(0, widths.max(initial=0), self._stride):
            live = np.count_nonzero(widths > start)
            moved = points[:live] + (start + self._stride) * self._across[:-1]
            right = self._anchor(moved, left[0][:live], faces[:live])
            lower, upper = self._thresholds(
                [part[:live] for part in left], right, steps
            )
            left = right

            weight = third.pmf.take(in_third[:live] + (start + steps), mode="clip")
            weight *= mass[:live]
            weight *= steps < widths[:live] - start
            row = in_pair[:live] - (start + steps)
            if row.min() < 0 or row.max() >= len(pair.pmf):
                outside = (row < 0) | (row >= len(pair.pmf))
                sums[2] += weight[outside].sum()
                weight[outside] = row[outside] = 0
            begin = self._starts.take(row)
            row *= self._tails.shape[1]
            lower, upper = (
                self._place(lower, begin, row),
                self._place(upper, begin, row),
            )
            certain = self._tails.take(upper)
            doubt = self._tails.take(lower)
            doubt -= certain
            doubt *= weight
            sums[:2] += np.einsum("ij,ij->", weight, certain)

            at, unknown = _worth_solving(doubt.ravel(), allowance * live)
            sums[2] += unknown
            step, plane = np.divmod(at, live)
            shift = (begin.take(at) - row.take(at))[:, None]
            lines = base[plane] + (start + step)[:, None] * self._across
            found = self._settle(
                lines, shift, lower.take(at), upper.take(at), faces[plane]
            )
            sums[:2] += _dot(
                self._tails.take(found) - certain.take(at), weight.take(at)
            )
        return sums

    def _tangent(self, directions: Array) -> Array:
        slope = _dot(directions, self._along[:-1])
        return np.where(slope > self._flat, slope, 1e-30)

    def _anchor(self, points: Array, directions: Array, faces: Array) -> list[Array]:
        """Follow Newton steps along lines to just inside the acceptance region.

        Returns a unit vector of the cone that touches r there, that vector's
        product with each line's origin, and a count that is certainly accepted.
        """
        directions = directions.copy()
        accepted = np.full(len(points), -1e30)
        target, safe = self._low - _MARGIN, self._low - self._safety
        steepest = self._steepest @ self._along[:-1]
        latest = (target - _dot(points, self._steepest)) / steepest
        rows, some, lean, face = np.arange(len(points)), points, directions, faces
        for _ in range(5):
            count = (target - _dot(some, lean)) / self._tangent(lean)
            count = np.minimum(count, latest).clip(*self._span)
            images = self._cone.project(some + count[:, None] * self._along[:-1], face)
            size = np.sqrt(_dot(images, images))
            lean = np.where(
                (size > 1e-6)[:, None], images / (size[:, None] + 1e-300), lean
            )
            inside = size < safe
            directions[rows], faces[rows] = lean, face
            # r rises no faster than the steepest slope, so a little more is accepted.
            accepted[rows[inside]] = (count + (safe - size) / steepest)[inside]
            again = np.flatnonzero(~inside & (count > self._span[0]))
            if not len(again):
                break
            rows, some, lean, face, latest = (
                part.take(again, axis=0) for part in (rows, some, lean, face, latest)
            )
        return [directions, _dot(points, directions), accepted]

    def _thresholds(
        self, left: list[Array], right: list[Array], steps: Array
    ) -> tuple[Array, Array]:
        """Bound each line: accepted up to the first value, extreme past the second."""
        tangents = []
        for (directions, height, _), offsets in (
            (left, steps),
            (right, steps - len(steps)),
        ):
            slope = self._tangent(directions)
            line = offsets * (_dot(directions, -self._across[:-1]) / slope)
            line += (self._high + self._safety - height) / slope
            tangents.append(line)
        share = steps / len(steps)
        chord = (1 - share) * left[2]
        chord += share * right[2]
        return chord, np.minimum(tangents[0], tangents[1], out=tangents[0])

    def _place(self, threshold: Array, begin: Array, row: Array) -> Array:
        """Return the flat place in the tails of the first count past a threshold."""
        threshold -= begin
        threshold += 1
        place = threshold.clip(0, self._tails.shape[1] - 1, out=threshold).astype(
            np.intp
        )
        place += row
        return place

    def _settle(
        self, lines: Array, shift: Array, lower: Array, upper: Array, faces: Array
    ) -> Array:
        """Return the places where lines first reach, and first pass, the observed."""
        points = lines[:, :-1], shift[:, 0]
        passed, tied = self._first_beyond(self._high, *points, lower, upper, faces)
        reached = passed.copy()
        tied = np.flatnonzero(tied)
        if len(tied):
            some = (part[tied] for part in (*points, lower, passed, faces))
            reached[tied] = self._first_beyond(self._low, *some)[0]
        if self._ranking.backup is None:
            return np.stack([reached, passed])
        limits = np.array([[-1], [1]]) * self._ranking.backup_slack - lines[:, -1]
        by_score = np.floor(limits / self._along[-1]) + 1 - shift[:, 0]
        return by_score.clip(reached, passed).astype(np.intp)

    def _first_beyond(
        self,
        level: float,
        points: Array,
        shift: Array,
        lower: Array,
        upper: Array,
        faces: Array,
    ) -> tuple[Array, Array]:
        """Step down from `upper` to the first place where r exceeds `level`.

        Also marks the lines where the place just before that one is a tie.
        """
        found, tied = upper.copy(), np.zeros(len(upper), bool)
        rows = np.flatnonzero(lower < upper)
        while len(rows):
            place, face = found[rows] - 1, faces[rows]
            moved = (place + shift[rows])[:, None] * self._along[:-1]
            images = self._cone.project(points.take(rows, axis=0) + moved, face)
            size = np.sqrt(_dot(images, images))
            faces[rows] = face
            beyond = size > level
            tied[rows] = ~beyond & (size > self._low)
            rows, place, size = rows[beyond], place[beyond], size[beyond]
            slope = self._tangent(images[beyond] / size[:, None])
            drop = np.maximum((size - level - self._safety) / slope, 1)
            found[rows] = np.maximum(place + 1 - np.ceil(drop), lower[rows])
            rows = rows[found[rows] > lower[rows]]
        return found, tied
