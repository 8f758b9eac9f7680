"""The probabilities of a two-group table's last four columns, cut into tiles.

A slab holds the tables that agree in all the other columns. Within it, a line is
named by the total left for the last three columns and by the count in the first of
those; its tables differ only in the last two. A tile is a rectangle of lines. Every
slab has the same grid of tiles, so their probabilities are laid out once.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._typing import Array
from ...spaces.steps import Step
from .tree import Nodes, Tree


def _tile_shape(steps: Sequence[Step]) -> tuple[int, int]:
    """Balance the work at the corners against the lines that they leave unsettled.

    The first falls with a tile's area, and the second grows with it. The constants
    come from timing.
    """
    stds = np.array([step.typical(1)[1] for step in steps[-3:]])
    sides = stds[:2] * min((700 / stds.clip(1).prod()) ** 0.25, 1.6)
    least = np.minimum(1 + 4 * stds[:2], 5)
    height, width = np.ceil(sides.clip(least, 32)).astype(int).tolist()
    return height, width


@dataclass(frozen=True)
class Tiles:
    """Tiles by slab and place in the grid, with the mass of each row and of all."""

    slab: Array
    band: Array
    column: Array
    row_masses: Array
    mass: Array


class Tiling:
    """The grid of tiles over the last three steps of a tree."""

    def __init__(self, tree: Tree) -> None:
        self.height, self.width = _tile_shape(tree.steps)
        last = len(tree.steps) - 1
        self._fourth, self._third = tree.table(last - 2), tree.table(last - 1)
        self._first_total = self._third.first_total
        tops = np.arange(0, len(self._third.pmf), self.height)
        start, stop = self._third.start, self._third.start + self._third.widths - 1
        self._first_count = int(start.min())
        self._first = (np.minimum.reduceat(start, tops) - start.min()) // self.width
        ends = (np.maximum.reduceat(stop, tops) - start.min()) // self.width + 1
        self._per_band = int((ends - self._first).max())
        #: The numbers of bands and of columns in the grid.
        self.shape = len(tops), int(self._first.max()) + self._per_band

        self._chances = self._lay_out_counts()
        self._row_chances = self._chances.sum(axis=3)
        totals = self._first_total + np.arange(len(tops) * self.height)
        rests = self._fourth.first_total + np.arange(len(self._fourth.pmf))
        given_rest = self._fourth.chances(rests[:, None], rests[:, None] - totals)
        self._total_chances = given_rest.reshape(len(rests), -1, self.height)
        self._band_chances = self._total_chances.sum(axis=2)

    def _lay_out_counts(self) -> Array:
        """Return each line's chance given its total, by band, tile, row and count."""
        chances = np.empty((self.shape[0], self._per_band, self.height, self.width))
        rows = np.arange(self.height)[:, None]
        counts = np.arange(self._per_band * self.width).reshape(-1, 1, self.width)
        step = 1 + 50_000 // chances[0].size
        for start in range(0, len(chances), step):
            bands = np.arange(start, min(start + step, len(chances)))
            totals, first = self.corner(bands, self._first[bands])
            chances[bands] = self._third.chances(
                totals[:, None, None, None] + rows, first[:, None, None, None] + counts
            )
        return chances

    def corner(self, band: Array, column: Array) -> tuple[Array, Array]:
        """Return the total and the count of the first line of tiles."""
        return (
            self._first_total + band * self.height,
            self._first_count + column * self.width,
        )

    def select(self, slabs: Nodes, cut: float) -> tuple[Tiles, float]:
        """Return the tiles of more mass than `cut`, and the mass of the others."""
        wanted = slabs.rest - self._fourth.first_total
        rows = wanted.clip(0, len(self._total_chances) - 1)
        mass = slabs.mass * (rows == wanted)  # The tree accounts for the others.
        bands = self._band_chances.take(rows, axis=0) * mass[:, None]
        slab, band = np.nonzero(bands > cut)
        row_masses = self._total_chances[rows[slab], band] * mass[slab, None]
        masses = np.einsum(
            "ni,nti->nt", row_masses, self._row_chances.take(band, axis=0)
        )
        kept, place = np.nonzero(masses > cut)
        band = band[kept]
        tiles = Tiles(
            slab[kept],
            band,
            self._first[band] + place,
            row_masses.take(kept, axis=0),
            masses[kept, place],
        )
        return tiles, bands[bands <= cut].sum() + masses[masses <= cut].sum()

    def line_chances(self, band: Array, column: Array) -> Array:
        """Return the chance of each line of tiles, given the total of its row."""
        at = band * self._per_band + column - self._first[band]
        return self._chances.reshape(-1, self.height, self.width).take(at, axis=0)

    def corners(self, tiles: Tiles, slabs: int) -> tuple[Array, Array]:
        """List the distinct corners, and the four of each tile as places in that list.

        A corner is a band, a column and a slab. Neighbours in the list lie close.
        """
        shape = self.shape[0] + 1, self.shape[1] + 1, slabs
        first = (tiles.band * shape[1] + tiles.column) * slabs + tiles.slab
        keys = first + np.array([[0], [1], [shape[1]], [shape[1] + 1]]) * slabs
        used = np.zeros(np.prod(shape), bool)
        used[keys] = True
        distinct = np.flatnonzero(used)
        places = np.empty(len(used), np.intp)
        places[distinct] = np.arange(len(distinct))
        return np.array(np.unravel_index(distinct, shape)), places.take(keys)


class Tails:
    """The chance of each count or more along a line, for whole tiles at a time.

    A place is a count less its tile's `origin`. Place 0 has chance 1, and the place
    `end` has chance 0, on every line of the tile.
    """

    def __init__(self, tree: Tree, height: int, width: int) -> None:
        pair = tree.table(len(tree.steps) - 1)
        # A tile's lines depend only on what its first line leaves for the pair.
        self._first = pair.first_total - height
        firsts = np.arange(-height, len(pair.pmf) + width)[:, None]
        shifts = (np.arange(height)[:, None] - np.arange(width)).ravel()
        rows = (firsts + shifts).clip(0, len(pair.pmf) - 1)
        starts = pair.start[rows]
        self.origin = starts.min(axis=1)
        starts -= self.origin[:, None]
        margin, size = int(starts.max()), pair.pmf.shape[1]
        self.end = size + margin
        chances = np.zeros((len(pair.pmf), self.end + margin + 1))
        inner = chances[:, margin : self.end]
        np.cumsum(pair.pmf[:, ::-1], axis=1, out=inner[:, ::-1])
        chances[:, :margin] = inner[:, :1]
        self.chances = chances.ravel()
        #: For each kind of tile and each line, where its place 0 is in `chances`.
        self.offsets = rows * chances.shape[1] + margin - starts

    def kinds(self, totals: Array, counts: Array) -> Array:
        """Return the rows of `origin` and `offsets` for tiles with these corners."""
        return (totals - counts - self._first).clip(0, len(self.origin) - 1)
