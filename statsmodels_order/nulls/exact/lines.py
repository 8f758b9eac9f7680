"""The exact directed test of two groups, a line of tables at a time.

A line moves observations from one column to a later one. Write r for the square
root of the statistic. Along a line r does not fall, so the line adds one
hypergeometric tail.

r is convex, so a line's threshold is a concave function of the other counts. It is
solved for only at the corners of tiles of lines. Within a tile, the corners'
tangents bound it from above and their chords from below. Where the two agree on the
first whole count, or differ by a negligible mass, the line is settled at no further
cost. Most tiles are settled whole.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._typing import Array
from ...spaces.margins import FixedMargins
from ...spaces.steps import Hypergeometric, Step
from ...statistics.directed import Directed
from ..ranking import Ranking
from .boundary import Anchors, Boundary
from .tiles import Tails, Tiles, Tiling
from .tree import Nodes, Tree

#: So many lines are bounded at a time. They fit the cache, and BLAS starts no threads.
_LINES_AT_ONCE = 30_000
#: Unsettled lines are gathered until there are this many, and then solved together.
_OPEN_AT_ONCE = 60_000
#: How many cuts' worth of mass a tile may leave unsettled, on average.
UNSETTLED_PER_TILE = 0.1


def column_sequence(columns: Array) -> list[int]:
    """Put last three adjacent columns, with the line's pair in them, that vary much.

    Among adjacent columns a line's threshold bends least, and fewest lines cross it.
    So a neighbour comes just before them, unless it is far smaller than another.
    """

    def merit(last: tuple[int, int, int]) -> float:
        third, high, low = columns[list(last)].tolist()
        pair = high * low / (high + low) * (1 if last[1] == last[2] + 1 else 0.6)
        return pair * (third * (high + low) / (third + high + low)) ** 0.5

    last = max(
        (
            choice
            for j in range(1, len(columns) - 1)
            for choice in [(j - 1, j + 1, j), (j + 1, j, j - 1), (j, j + 1, j - 1)]
        ),
        key=merit,
    )
    beside = np.isin(np.arange(len(columns)), [min(last) - 1, max(last) + 1])
    others = np.argsort(np.where(beside, 8, 1) * columns, kind="stable").tolist()
    return [j for j in others if j not in last] + list(last)


def _worth_solving(gaps: Array, allowance: float) -> tuple[Array, float]:
    """Pick the largest gaps between bounds, until the rest fit the `allowance`."""
    sizes = abs(gaps)
    # A float's exponent and first bit sort it finely enough, in one pass.
    exponents = sizes.view(np.int64) >> 51
    sums = np.bincount(exponents, sizes, 1).cumsum()
    least = int(np.searchsorted(sums, allowance, side="right"))
    return np.flatnonzero(exponents >= least), sums[least - 1] if least else 0.0


def line_steps(space: FixedMargins, sequence: list[int]) -> list[Step]:
    """Return at least three steps: a table of three columns gains an empty one."""
    steps = space.steps(sequence)
    if len(steps) > 2:
        return steps
    size = steps[0].least
    return [Hypergeometric(size, 0, size, size, 0, int(space.table.sum())), *steps]


@dataclass(frozen=True)
class _Bounds:
    """For each corner of each tile, bounds on the first extreme place in the tails.

    `tangents` holds a value at the tile's first line, and slopes down and across.
    """

    tangents: Array
    accepted: Array
    kinds: Array


class _Open(NamedTuple):
    """Lines whose first extreme place lies from `lower` to `upper`.

    Their tails start at `offset`.
    """

    tile: Array
    line: Array
    lower: Array
    upper: Array
    offset: Array
    mass: Array


class Lines:
    """Adds up the extreme tables of slabs. `tree` follows `line_steps`."""

    def __init__(
        self,
        ranking: Ranking,
        space: FixedMargins,
        sequence: list[int],
        tree: Tree,
        tiling: Tiling,
    ) -> None:
        statistic, block = ranking.statistic, space.blocks[0]
        assert isinstance(statistic, Directed)
        self._ranking, self._tiling = ranking, tiling
        self._tails = Tails(tree, tiling.height, tiling.width)

        # A table's coordinates, and its total score, are linear in the second row.
        # Counts are measured from the observed ones: large totals would cancel, and
        # their rounding would then hide the ties.
        maps = np.column_stack([statistic.loadings, ranking.scores])
        self._origin = np.append(statistic.coordinates(space.table[None])[0], 0)
        maps = maps.reshape(*space.table.shape, -1)[block.index]
        moves = (maps[1] - maps[0])[sequence]
        observed = space.table[block.index][1][sequence]
        if len(sequence) == 3:
            moves, observed = np.vstack([moves[-1], moves]), np.append(0, observed)
        self._outer = (moves[:-4] - moves[-4]).T
        self._outer_counts = observed[:-4]
        # The moves of a line's total, of its count, and along it.
        self._moves = (moves[[-1, -3, -2]] - moves[[-4, -1, -1]]).T
        self._observed = np.array([observed[-3:].sum(), observed[-3], observed[-2]])

        first = self._tails.origin.min() - observed[-2]
        length = np.ptp(self._tails.origin) + self._tails.end
        self._boundary = Boundary(
            statistic.cone,
            self._moves[:-1, 2].copy(),
            ranking.ties,
            (first - length, first + 2 * length),
        )
        rows, counts = np.indices((tiling.height, tiling.width)).reshape(2, -1)
        self._lines = np.array([np.ones(len(rows)), rows, counts])
        down, across = rows / tiling.height, counts / tiling.width
        self._blend = np.array(
            [a * b for a in (1 - down, down) for b in (1 - across, across)]
        )
        self._nearest = self._blend.argmax(axis=0)

    def __call__(self, slabs: Nodes, cut: float) -> Array:
        """Return the mass at least as extreme, more extreme, unknown; and the tiles."""
        tiles, lost = self._tiling.select(slabs, cut)
        if not len(tiles.mass):
            return np.array([0, 0, lost, 0])
        outer = (slabs.counts - self._outer_counts).astype(float)
        bases = np.einsum("ij,nj->in", self._outer, outer) + self._origin[:, None]
        (band, column, slab), corners = self._tiling.corners(tiles, len(slabs.mass))
        points = self._points(bases, slab, *self._tiling.corner(band, column))[:-1]
        anchors = self._boundary.anchors(points)
        bounds = self._bounds(tiles, points, anchors, corners)

        least, most = self._extreme_masses(tiles, bounds)
        allowance = UNSETTLED_PER_TILE * cut * len(least)
        chosen, unknown = _worth_solving(most - least, 0.3 * allowance)
        least[chosen] = 0
        sums = np.array([least.sum(), least.sum(), lost + unknown, len(least)])
        each = (allowance - unknown) / max(len(chosen), 1)

        tail = self._tails.chances.take
        for swept, certain, lines in self._sweep(tiles, bounds, chosen):
            gaps = tail(lines.offset + lines.lower) - tail(lines.offset + lines.upper)
            kept, unknown = _worth_solving(gaps * lines.mass, each * swept)
            lines = _Open(*(part.take(kept) for part in lines))
            faces = anchors.faces.take(corners[self._nearest[lines.line], lines.tile])
            places = self._settle(bases, tiles, lines, faces)
            gained = tail(lines.offset + places) - tail(lines.offset + lines.upper)
            sums[:2] += certain + np.einsum("in,n->i", gained, lines.mass)
            sums[2] += unknown
        return sums

    def _points(self, bases: Array, slab: Array, totals: Array, counts: Array) -> Array:
        """Return the coordinates and the score of lines, at the observed position."""
        steps = np.array(
            [totals - self._observed[0], counts - self._observed[1]], float
        )
        points = bases.take(slab, axis=1)
        points += np.einsum("ij,jn->in", self._moves[:, :2], steps)
        return points

    def _bounds(
        self, tiles: Tiles, points: Array, anchors: Anchors, corners: Array
    ) -> _Bounds:
        kinds = self._tails.kinds(*self._tiling.corner(tiles.band, tiles.column))
        # The first place past a threshold is the whole part of that plus this.
        shift = 1 + self._observed[2] - self._tails.origin.take(kinds)
        planes = np.empty((3, points.shape[1]))
        planes[0] = self._boundary.extreme - np.einsum(
            "in,in->n", anchors.directions, points
        )
        planes[1:] = np.einsum("ij,in->jn", -self._moves[:-1, :2], anchors.directions)
        planes /= self._boundary.slopes(anchors.directions)
        tangents = planes.take(corners, axis=1)
        tangents[0, 2:] -= self._tiling.height * tangents[1, 2:]
        tangents[0, 1::2] -= self._tiling.width * tangents[2, 1::2]
        tangents[0] += shift
        return _Bounds(tangents, anchors.accepted.take(corners) + shift, kinds)

    def _extreme_masses(self, tiles: Tiles, bounds: _Bounds) -> tuple[Array, Array]:
        """Bound each tile's extreme mass from below and from above.

        A tail grows with what is left for the line's pair of columns.
        """
        tails, height, width = self._tails, self._tiling.height, self._tiling.width
        first, down, across = bounds.tangents
        highest = first + down.clip(0) * (height - 1) + across.clip(0) * (width - 1)
        upper = highest.min(axis=0).clip(0, tails.end).astype(np.intp)
        lower = bounds.accepted.min(axis=0).clip(0, tails.end).astype(np.intp)
        return (
            tiles.mass
            * tails.chances.take(tails.offsets[bounds.kinds, width - 1] + upper),
            tiles.mass
            * tails.chances.take(tails.offsets[bounds.kinds, -width] + lower),
        )

    def _sweep(
        self, tiles: Tiles, bounds: _Bounds, chosen: Array
    ) -> Iterator[tuple[int, float, _Open]]:
        """Yield a number of tiles, their certainly extreme mass, and open lines."""
        step = max(_LINES_AT_ONCE // self._lines.shape[1], 1)
        swept, certain, parts = 0, 0.0, []
        for start in range(0, len(chosen), step):
            some = chosen[start : start + step]
            mass, lines = self._bound_lines(tiles, bounds, some)
            swept, certain = swept + len(some), certain + mass
            parts.append(lines)
            held = sum(len(part.mass) for part in parts)
            if held > _OPEN_AT_ONCE or start + step >= len(chosen):
                yield (
                    swept,
                    certain,
                    _Open(*map(np.concatenate, zip(*parts, strict=True))),
                )
                swept, certain, parts = 0, 0.0, []

    def _bound_lines(
        self, tiles: Tiles, bounds: _Bounds, some: Array
    ) -> tuple[float, _Open]:
        tails, tiling = self._tails, self._tiling
        tangents = bounds.tangents.take(some, axis=2)
        upper = tangents[:, 0].T @ self._lines
        for corner in range(1, 4):
            np.minimum(upper, tangents[:, corner].T @ self._lines, out=upper)
        lower = bounds.accepted.take(some, axis=1).T @ self._blend
        lower = lower.clip(0, tails.end, out=lower).astype(np.intp)
        upper = upper.clip(0, tails.end, out=upper).astype(np.intp)
        offsets = tails.offsets.take(bounds.kinds.take(some), axis=0)
        chances = tiling.line_chances(tiles.band.take(some), tiles.column.take(some))
        rows = tiles.row_masses.take(some, axis=0).ravel()
        extreme = tails.chances.take(offsets + upper)
        extreme *= chances.reshape(extreme.shape)
        certain = np.einsum("n,nj->j", rows, extreme.reshape(len(rows), -1)).sum()
        at = np.flatnonzero(lower < upper)
        tile = at // upper.shape[1]
        return certain, _Open(
            some.take(tile),
            at - tile * upper.shape[1],
            lower.take(at),
            upper.take(at),
            offsets.take(at),
            chances.take(at) * rows.take(at // tiling.width),
        )

    def _settle(self, bases: Array, tiles: Tiles, lines: _Open, faces: Array) -> Array:
        """Return the places of each line where first T >= t, and where first T > t."""
        totals, counts = self._tiling.corner(
            tiles.band.take(lines.tile), tiles.column.take(lines.tile)
        )
        shift = self._tails.origin.take(self._tails.kinds(totals, counts))
        shift = (shift - self._observed[2]).astype(float)
        down, across = self._lines[1:].take(lines.line, axis=1)
        slab = tiles.slab.take(lines.tile)
        points = self._points(bases, slab, totals + down, counts + across)
        places = np.array(
            self._boundary.crossings(
                points[:-1], lines.lower + shift, lines.upper + shift, faces
            )
        )
        if self._ranking.tiebreak_scores is not None:
            limits = np.array([[-1], [1]]) * self._ranking.tiebreak_slack - points[-1]
            places = (np.floor(limits / self._moves[-1, 2]) + 1).clip(*places)
        return (places - shift).astype(np.intp)
