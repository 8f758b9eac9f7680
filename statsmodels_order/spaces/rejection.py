"""Draw many tables with one stratum's margins, by rejection.

Given their totals, the columns are independent multinomials, on the condition that
they add up to the groups' sizes. So all but the largest are drawn freely, each from a
list of its outcomes. They are kept in proportion to the chance of what they leave for
the largest, which makes the draws exact.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from .._arrays import shares
from .._typing import Array

_MOST_OUTCOMES = 70_000
#: With a smaller share kept, it is quicker to draw cell by cell.
_LEAST_ACCEPTANCE = 0.15
#: Outcomes so much rarer than the likeliest are beyond a random float's resolution.
_LEAST_LOG_RATIO = -50.0
#: An outcome is one integer, in which each group but the first has such a field.
_FIELD = np.dtype("<u2")
_SLOTS = 2**15
#: With more columns than this, those with equal totals are drawn in one call.
MANY_COLUMNS = 50


class _Urn:
    """Outcomes fill whole slots by their chances; spare slots hold what is left."""

    def __init__(self, outcomes: Array, chances: Array) -> None:
        slots = (chances * _SLOTS).astype(np.intp)
        self._outcomes, self._slots = outcomes, outcomes.repeat(slots)
        self._rests = np.cumsum(chances * _SLOTS - slots)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        slots = rng.integers(_SLOTS, size=count, dtype=np.uint16)
        drawn = self._slots.take(slots, mode="clip")
        spare = np.flatnonzero(slots >= len(self._slots))
        places = self._rests.searchsorted(self._rests[-1] * rng.random(len(spare)))
        drawn[spare] = self._outcomes.take(places)
        return drawn


class RejectionSampler:
    """Tables with these group sizes and column totals."""

    @staticmethod
    def suits(counts: Array) -> bool:
        free, columns = len(counts) - 1, counts.sum(axis=0)
        return bool(
            0 < free <= 2
            and len(columns) > 2
            and columns.sum() <= np.iinfo(_FIELD).max
            and (columns.max() + 2.0) ** free <= _MOST_OUTCOMES
            and shares(columns).max() ** (free / 2) >= _LEAST_ACCEPTANCE
        )

    def __init__(self, sizes: tuple[int, ...], columns: tuple[int, ...]) -> None:
        self._sizes, self._columns = np.array(sizes), np.array(columns)
        self._largest = int(self._columns.argmax())
        self._free = np.delete(np.arange(len(self._columns)), self._largest)
        totals, repeats = self._columns[self._free], np.ones(len(self._free), int)
        if len(columns) > MANY_COLUMNS:
            self._free = self._free[np.argsort(totals, kind="stable")]
            totals, repeats = np.unique(totals, return_counts=True)
        #: Each urn, and the number of columns that it fills.
        self._urns = list(zip(map(self._urn, totals), repeats.tolist(), strict=True))
        # One more count than the largest column can hold stands for any impossible.
        self._chances = np.pad(
            np.exp(self._log_ratios(self._columns[self._largest])), (0, 1)
        )
        self._acceptance = shares(self._columns).max() ** ((len(sizes) - 1) / 2)

    def _log_ratios(self, total: int) -> Array:
        """Return a column's log-pmf less its maximum: an axis for each later group."""
        counts = np.arange(total + 1)
        first, *later = np.outer(np.log(shares(self._sizes)), counts) - special.gammaln(
            counts + 1
        )
        grids = np.ix_(*[counts] * len(later))
        logs = np.append(first[::-1], -np.inf).take(sum(grids), mode="clip")
        for own, grid in zip(later, grids, strict=True):
            logs += own[grid]
        return logs - logs.max()

    def _urn(self, total: int) -> _Urn:
        """List the outcomes of a column with this total."""
        logs = self._log_ratios(total)
        likely = np.flatnonzero(logs > _LEAST_LOG_RATIO)
        fields = np.column_stack(np.unravel_index(likely, logs.shape)).astype(_FIELD)
        packed = fields.view(f"<u{fields[0].nbytes}").ravel()
        return _Urn(packed, shares(np.exp(logs.take(likely))))

    def _accepted(self, count: int, rng: np.random.Generator) -> Array:
        """Propose so many tables; return the free columns of those that are kept."""
        columns = np.concatenate([urn.draw(n * count, rng) for urn, n in self._urns])
        columns = columns.reshape(-1, count)
        placed = columns.sum(axis=0, dtype=columns.dtype).view(_FIELD)
        # A negative remainder wraps around to a count that is too large.
        left = self._sizes[1:, None].astype(_FIELD) - placed.reshape(count, -1).T.copy()
        places = np.ravel_multi_index(tuple(left), self._chances.shape, mode="clip")
        return columns.compress(rng.random(count) < self._chances.take(places), axis=1)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Return draws by groups by categories."""
        parts, wanted = [], count
        while wanted > 0:
            proposals = (wanted + 3 * wanted**0.5 + 10) / self._acceptance
            parts.append(self._accepted(int(proposals), rng))
            wanted -= parts[-1].shape[1]
        columns = np.hstack(parts)[:, :count].copy().view(_FIELD)
        cells = np.zeros((len(self._sizes), len(self._columns), count), np.int64)
        later = cells[1:]
        later[:, self._free] = columns.reshape(len(columns), count, -1).transpose(
            2, 0, 1
        )
        later[:, self._largest] = self._sizes[1:, None] - later.sum(axis=1)
        cells[0] = self._columns[:, None] - later.sum(axis=0)
        return cells.transpose(2, 0, 1)


#: A table's main test and those beside it draw from the same margins.
rejection_sampler = lru_cache(maxsize=2)(RejectionSampler)
