"""The exact directed or trend test with strata, by convolving their tables.

These statistics depend only on the sum of the strata's tables. Its distribution is
built up a stratum at a time, from positive terms alone, so small chances keep their
digits.
"""

import numpy as np
from scipy import special

from ..._arrays import shares, totals
from ..._running import in_threads, progress_bar
from ..._typing import Array
from ...statistics.directed import Directed
from ...tuning import costs
from ..ranking import Ranking
from .accuracy import Deepening, Masses, finer
from .cell_walk import CellWalk, listing_seconds
from .lattice_pmf import MAX_BOX, MAX_POINTS, LatticePmf
from .limits import too_large, too_slow
from .strata import UniqueMargins, count_tables
from .sums import doubled


class PooledTables(Deepening):
    """Plans and runs the sum over the pooled tables."""

    def __init__(self, ranking: Ranking, statistic: Directed, seconds: float) -> None:
        self._ranking, self._statistic = ranking, statistic
        self._unique = unique = UniqueMargins.of(statistic.table)
        # The last group and category in use follow from the others.
        self._rows = np.flatnonzero(unique.sizes.any(axis=0))
        self._columns = np.flatnonzero(unique.columns.any(axis=0))
        self._dimensions = (len(self._rows) - 1) * (len(self._columns) - 1)
        if self._dimensions > 62:
            raise too_large()
        # Strata that move along one line are added up among themselves first.
        self._at_once = np.where(unique.free_cells == 1, unique.copies, 1)
        self._tables = unique.tables
        order = np.argsort(-self._tables * self._at_once, kind="stable")
        self._sequence = np.repeat(order, (unique.copies // self._at_once)[order])
        super().__init__(statistic, seconds)

    def _covariances(self, sizes: Array, columns: Array) -> Array:
        down, across = (
            np.einsum("ki,ij->kij", m[:, kept], np.eye(len(kept)))
            - m[:, kept, None] * shares(m)[:, None, kept]
            for m, kept in ((sizes, self._rows[:-1]), (columns, self._columns[:-1]))
        )
        down /= totals(sizes)[..., None] - 1
        both = np.einsum("kab,kcd->kacbd", down, across)
        return both.reshape(len(sizes), self._dimensions, -1)

    def _work(self, allowance: float, seconds: float) -> Array:
        """Return the rough seconds of each convolution, then of the statistic."""
        unique, sequence, at_once = self._unique, self._sequence, self._at_once
        overhead = costs.POOLING * (1 + self._dimensions / 6)
        setup = listing_seconds(0 * self._tables, unique.free_cells)
        setup += overhead * (1 + 2 * np.log2(at_once))
        if setup.sum() + overhead * len(sequence) > seconds:
            raise too_slow(seconds)
        own = self._covariances(unique.sizes, unique.columns) * at_once[:, None, None]
        kernels = (self._tables - 1) * at_once + 1
        kernels = np.minimum(kernels, _likely_points(own, allowance))
        setup += listing_seconds(kernels, unique.free_cells)

        # The points so far are counted at a few steps, and interpolated between.
        steps = np.arange(len(sequence))
        marks = np.unique(np.geomspace(1, len(steps), 12).round().astype(int)) - 1
        times = np.array(
            [np.bincount(sequence[: at + 1], minlength=len(unique)) for at in marks]
        )
        cov, copies = np.tensordot(times, own, 1), times * at_once
        sizes, columns = copies @ unique.sizes, copies @ unique.columns
        points = np.minimum.reduce(
            [
                np.exp(np.minimum(times @ np.log(kernels), 200)),
                _likely_points(cov, allowance),
                count_tables(sizes, columns),
            ]
        )
        spans = np.minimum(
            unique.sizes[:, self._rows[:-1], None],
            unique.columns[:, None, self._columns[:-1]],
        ).reshape(len(unique), -1)
        likely = np.sqrt(-9 * np.log(allowance) * np.einsum("kii->ki", cov))
        boxes = np.log(1 + np.minimum(copies @ spans, likely + 2)).sum(axis=1)
        if points.max() > MAX_POINTS or boxes.max() > 61 * np.log(2):
            raise too_large()
        points, boxes = (
            np.exp(np.interp(np.log(steps + 1), np.log(marks + 1), logs))
            for logs in (np.log(points), boxes)
        )
        pairs = np.append(1, points[:-1]) * kernels[sequence]
        in_box = boxes <= np.minimum(MAX_BOX, 20 * pairs)
        work = np.where(
            in_box, costs.POOLED_IN_BOX(pairs, boxes), pairs * costs.POOLED_SORTED
        )
        work += overhead + points * costs.POOLED_POINT(1, self._dimensions)
        work[0] += setup.sum()
        each = (
            self._statistic.cone.screened_cost + costs.POOLED_VALUE * self._dimensions
        )
        work = np.append(work, points[-1] * each)
        if work.sum() > seconds:
            raise too_slow(seconds)
        return work

    def _kernel(self, kind: int, allowance: float) -> LatticePmf:
        """Return the pmf of one step's share of the pooled table's free cells."""
        table, block = self._statistic.table, self._unique.block(kind)
        allowance /= self._at_once[kind]
        walk = CellWalk(table[block.index], allowance / self._tables[kind] / 4)
        inner, mass = map(np.concatenate, zip(*walk.batches(), strict=True))
        whole = np.zeros((len(mass), len(self._rows), len(self._columns)), np.int64)
        rows = np.searchsorted(self._rows, block.rows)[:, None]
        whole[:, rows, np.searchsorted(self._columns, block.columns)] = inner
        one = LatticePmf.of(
            whole[:, :-1, :-1].reshape(len(mass), -1), mass, walk.left_out
        )
        return doubled(one, self._at_once[kind], lambda a, b: a.plus(b, allowance))

    def _plan(self, allowance: float, seconds: float) -> float:
        allowance /= 3 * len(self._sequence)
        work = self._work(allowance, seconds)
        self._each = finer(allowance) if work.sum() < costs.FREE_SECONDS else allowance
        self._percents = 100 * work / work.sum()
        return float(work.sum())

    def _add_up(self, progress: bool) -> Masses:
        allowance, work = self._each, self._percents
        pmf, latest = None, None
        with progress_bar(progress, 100, "%") as advance:
            for kind, share in zip(self._sequence.tolist(), work, strict=False):
                if kind != latest:
                    latest, kernel = kind, self._kernel(kind, allowance)
                pmf = pmf.plus(kernel, allowance) if pmf else kernel
                advance(share)
            assert pmf is not None
            at_least, above = self._extreme(pmf)
            advance(work[-1])
        return Masses(at_least, above, pmf.left_out)

    def _extreme(self, pmf: LatticePmf) -> Array:
        """Add up the points that are at least as extreme, and those that are more."""
        statistic, ranking = self._statistic, self._ranking
        table, cells = statistic.table, np.ix_(self._rows, self._columns)
        observed = (table * statistic.order.cells(table)).sum(axis=0)[cells]
        scores = ranking.scores.reshape(table.shape).max(axis=0)
        maps = np.dstack([statistic.pooled_loadings, scores])[cells]
        moves = maps[:-1, :-1] - maps[-1, :-1] - maps[:-1, -1:] + maps[-1, -1]
        moves = moves.reshape(self._dimensions, -1)
        # Counts are measured from the observed ones, or rounding would hide ties.
        origin = np.append(statistic.coordinates(table[None])[0], 0)
        corner = pmf.low - observed[:-1, :-1].ravel()

        def weigh(some: slice) -> Array:
            sums = (np.column_stack(list(pmf.digits(some))) + corner) @ moves + origin
            values = statistic.of_sums(sums[:, :-1], ranking.ties)
            marks = ranking.compare_values(values, sums[:, -1])
            return np.array([pmf.mass[some][mark].sum() for mark in marks])

        size = int(np.clip(0.5 / statistic.cone.screened_cost, 1, 20_000))
        parts = (slice(at, at + size) for at in range(0, len(pmf.keys), size))
        return np.sum(list(in_threads(weigh, parts)), axis=0)


def _likely_points(cov: Array, allowance: float) -> Array:
    """Count the whole points in the ellipsoid that holds nearly all normal mass."""
    variances = np.linalg.eigvalsh(cov)
    varies = variances > 1e-9
    rank = varies.sum(axis=1)
    logs = np.log(np.where(varies, variances, 1)).sum(axis=1) / 2
    logs += rank / 2 * np.log(np.pi * special.chdtri(rank, allowance))
    return np.exp((logs - special.gammaln(rank / 2 + 1)).clip(0, 200))
