"""The exact test by a statistic that adds up over strata: the LRT, or Pearson's."""

from collections.abc import Callable

import numpy as np

from ..._running import in_threads, progress_bar
from ..._typing import Array
from ...spaces.margins import Subtable
from ...statistics.base import Statistic
from ...statistics.likelihood import Omnibus
from ...tuning import costs
from ..ranking import PValue
from .cell_walk import CellWalk, listing_seconds
from .limits import too_large, too_slow
from .strata import UniqueMargins
from .sums import MAX_GRID, Outline, SparsePmf, count_work, merged, upper_tail


class AddedStrata:
    """Lists each stratum's tables, and convolves their values."""

    def __init__(self, statistic: Statistic, seconds: float) -> None:
        self._statistic, table = statistic, statistic.table
        self._unique = unique = UniqueMargins.of(table)
        self._gap, tables = (statistic.ties[1] - statistic.ties[0]) / 32, unique.tables
        self._work = listing_seconds(tables, unique.free_cells) + costs.MARGINS
        self._work += tables * costs.STRATUM_VALUE * table[0].size
        if self._work.sum() <= seconds and not isinstance(statistic, Omnibus):
            solving = statistic.order.solver_cost(table[unique.strata]) / len(unique)
            self._work += tables * solving + costs.SOLVER_START * (solving > 0)
            if not solving:  # A closed form's regression runs over the groups.
                self._work += (
                    tables * costs.STRATUM_FIT * table[0].size * (table.shape[1] - 2)
                )
        if tables.max() > MAX_GRID:
            raise too_large()
        self.seconds = float(self._work.sum())
        if self.seconds > seconds:
            raise too_slow(seconds)
        counts = list(zip(tables.round().tolist(), unique.copies.tolist(), strict=True))
        self._parts: list[tuple[SparsePmf, int]] = []
        # Where that is nearly free, plan the rest from the strata's actual values.
        if self.seconds < min(costs.FREE_SECONDS, seconds / 2):
            self._parts = self._distributions(lambda share: None)
            counts = [(pmf.count, copies) for pmf, copies in self._parts]
        self.seconds += count_work([(Outline(n, np.inf), each) for n, each in counts])
        if self.seconds > seconds:
            raise too_slow(seconds)

    def _distributions(
        self, advance: Callable[[float], object]
    ) -> list[tuple[SparsePmf, int]]:
        """Return the strata's distinct distributions, and how often each occurs."""
        distributions: dict[bytes, tuple[SparsePmf, int]] = {}
        for kind, copies in enumerate(self._unique.copies.tolist()):
            pmf = self._distribution(self._unique.block(kind))
            key = np.append(pmf.values, np.log(pmf.mass)).round(13).tobytes()
            distributions[key] = pmf, copies + distributions.get(key, (pmf, 0))[1]
            advance(100 * self._work[kind] / self.seconds)
        return list(distributions.values())

    def _distribution(self, block: Subtable) -> SparsePmf:
        """Return the pmf of one stratum's share; all that is too large is one value."""
        statistic = self._statistic
        layer, top = statistic.table[block.stratum], statistic.ties[1] + 1

        def evaluate(batch: tuple[Array, Array]) -> tuple[Array, Array]:
            tables = np.zeros((len(batch[0]), 1, *layer.shape), layer.dtype)
            tables[:, 0, *block.index[1:]] = batch[0]
            values = statistic.of_any_margins(statistic.order, tables)
            return np.minimum(values, top), batch[1]

        walk = CellWalk(statistic.table[block.index])
        parts = in_threads(evaluate, walk.batches(1 + 100_000 // layer.size))
        values, mass = map(np.concatenate, zip(*parts, strict=True))
        return SparsePmf(*merged(values, mass, self._gap))

    def run(self, seconds: float, progress: bool) -> PValue:
        statistic, rest = self._statistic, 100 * (1 - self._work.sum() / self.seconds)
        with progress_bar(progress, 100, "%") as advance:
            parts = self._parts or self._distributions(advance)
            masses = upper_tail(
                parts, statistic.ties, None, lambda x: advance(rest * x)
            )
        return masses.pvalue(statistic)
