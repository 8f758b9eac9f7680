"""The permutation distribution of Kendall's score in one table, with or without ties.

A pmf is returned with its least value; the others follow in steps of 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from ..._typing import Array
from ...statistics.jonckheere import net_ranks
from ...tuning import costs
from .limits import too_large

Pmf = tuple[int, Array]

_MOST_NOBS, _MOST_ENTRIES = 2000, 6e7
#: So many entries are moved at once, which keeps them in the cache.
_CHUNK = 40_000


def plan(sizes: Array, columns: Array, most: float) -> tuple[float, Callable[[], Pmf]]:
    """Return the rough seconds of the quickest algorithm, and that algorithm.

    The margins are positive. Past `most` seconds the estimate may be infinite.
    """
    plans: list[tuple[float, Callable[[], Pmf]]] = []
    for rows, across in (sizes, columns), (columns, sizes):
        if across.max() == 1:
            plans.append((_untied_seconds(rows), partial(_without_ties, rows)))
        else:
            seconds = _tied_seconds(rows, across, most)
            plans.append((seconds, partial(_with_ties, rows, across)))
    return min(plans, key=lambda each: each[0])


def _pairs(sizes: Array) -> int:
    return (int(sizes.sum()) ** 2 - sum(size**2 for size in sizes.tolist())) // 2


def _untied_seconds(sizes: Array) -> float:
    nobs = float(sizes.sum())
    if nobs > _MOST_NOBS:
        return np.inf
    steps, bits = nobs - sizes.max(), -sizes @ np.log2(sizes / nobs)
    return costs.KENDALL_UNTIED(steps, steps * _pairs(sizes) * (1 + bits / 1500))


def _without_ties(sizes: Array) -> Pmf:
    """Multiply the groups' Mann-Whitney generating functions (Harding, 1984).

    Each is a product of terms ``(1 - q**(m + i)) / (1 - q**i)``. The subtraction
    would lose the digits of floats, so the counts are Python's integers.
    """
    pairs = _pairs(sizes)
    counts = np.zeros(pairs // 2 + 1, object)  # The other half is its mirror image.
    counts[0], degree = 1, 0
    before, *others = sorted(sizes.tolist(), reverse=True)
    for size in others:
        for i in range(1, size + 1):
            degree += before
            live = counts[: degree + 1]
            live[before + i :] = live[before + i :] - live[: -before - i]
            for start in range(i):
                live[start::i] = np.cumsum(live[start::i])
        before += size
    counts = np.append(counts, counts[: (pairs + 1) // 2][::-1])
    mass = np.zeros(2 * pairs + 1)
    mass[::2] = counts / counts.sum()
    return -pairs, mass


def _halves(columns: Array) -> tuple[Array, Array]:
    """Split the categories in the middle; each half runs from its outer end."""
    middle = 1 + abs(2 * np.cumsum(columns)[:-1] - columns.sum()).argmin()
    return columns[:middle], columns[middle:][::-1]


def _tied_seconds(sizes: Array, columns: Array, most: float) -> float:
    nobs, groups = int(sizes.sum()), len(sizes)
    if nobs > _MOST_NOBS or np.log2(sizes + 1).sum() > 62:
        return np.inf
    by_total = np.ones(1)
    for size in sizes:
        by_total = np.convolve(by_total, np.ones(size + 1))
    spread, rows = 1 - np.square(sizes / nobs).sum(), np.arange(groups)[:, None]
    seconds, widths = 0.0, []
    for half in _halves(columns):
        done = pairs = 0
        for count in half.tolist():
            placed = np.arange(count + 1)
            ways = special.comb(placed + rows - 1, placed) + (placed + rows == 0)
            states = np.minimum(by_total[done] * ways, by_total[done + placed])
            room = sizes[:, None] * (1 - done / nobs)
            moves = 1 + np.minimum(count - placed, room) * (rows < groups - 1)
            width = 1 + 1.3 * spread * (pairs + done * placed)
            if (states * width).sum(axis=1).max() > _MOST_ENTRIES:
                return np.inf
            calls = np.minimum(states.sum(axis=1), width[-1] / 2 + 1) @ moves[:, 0]
            moved = states * moves
            seconds += costs.KENDALL_TIED(
                groups, calls, moved.sum(), (moved * width).sum()
            )
            if seconds > most:
                return np.inf
            done, pairs = done + count, pairs + done * count
        widths.append(1 + 1.3 * spread * pairs)
    return seconds + by_total[done] * costs.KENDALL_JOIN(1, math.prod(widths))


@dataclass(frozen=True)
class _States:
    """A row for each way of using up the groups, with the pmf of the score so far.

    The rows are sorted by `used`. Their pmfs start at `least`, and lie end to end.
    """

    used: Array
    least: Array
    widths: Array
    mass: Array

    @property
    def starts(self) -> Array:
        return np.cumsum(self.widths) - self.widths

    def pmfs(self) -> list[Array]:
        return np.split(self.mass, self.starts[1:])


def _windows(mass: Array, width: int) -> Array:
    """View every run of `width` entries as a row."""
    return np.ndarray((len(mass) - width + 1, width), float, mass, 0, (8, 8))


def _with_cell(old: _States, sizes: Array, row: int, done: int, count: int) -> _States:
    """Give a group its share of a category of `count`, which follows `done` others."""
    order = np.argsort(old.widths, kind="stable")
    used = old.used[order]
    placed, free = used.sum(axis=1) - done, sizes[row] - used[:, row]
    later, wanted = (sizes - used)[:, row + 1 :].sum(axis=1), count - placed
    fewest = np.maximum(wanted - later, 0)
    choices = np.minimum(wanted, free) - fewest + 1
    source = np.repeat(np.arange(len(used)), choices)
    taken = np.arange(len(source)) - (np.cumsum(choices) - choices - fewest)[source]
    # Moves from one width, by one count, reach different states: they go together.
    widths = old.widths[order][source]
    batch = widths * (count + 1) + taken
    by_batch = np.argsort(batch, kind="stable")
    source, taken, widths = source[by_batch], taken[by_batch], widths[by_batch]

    logs = special.gammaln(np.arange(sizes.sum() + 1) + 1)

    def log_comb(n: Array, k: Array) -> Array:
        return logs[n] - logs[k] - logs[n - k]

    chance = np.exp(
        log_comb(free[source], taken)
        + log_comb(later[source], wanted[source] - taken)
        - log_comb(free + later, wanted)[source]
    )
    least = old.least[order][source]
    least += taken * (net_ranks(used)[:, row] - placed)[source]

    steps = np.append(np.cumprod(sizes[:0:-1] + 1)[::-1], 1)
    keys = (used @ steps)[source] + taken * steps[row]
    keys, target = np.unique(keys, return_inverse=True)
    low, high = np.full(len(keys), least.max()), np.full(len(keys), least.min())
    np.minimum.at(low, target, least)
    np.maximum.at(high, target, least + widths)
    if (entries := (high - low).sum()) > 2 * _MOST_ENTRIES:
        raise too_large()
    new = _States(
        keys[:, None] // steps % (sizes + 1), low, high - low, np.zeros(entries)
    )

    reads, writes = old.starts[order][source], (new.starts - low)[target] + least
    ends = np.append(np.flatnonzero(np.diff(batch[by_batch])) + 1, len(source))
    for start, end in zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True):
        width = int(widths[start])
        before, after = _windows(old.mass, width), _windows(new.mass, width)
        for first in range(start, end, step := 1 + _CHUNK // width):
            some = slice(first, min(first + step, end))
            moved = before[reads[some]]
            moved *= chance[some, None]
            after[writes[some]] += moved
    return new


def _walk(sizes: Array, columns: Array) -> _States:
    zero = np.zeros(1, np.int64)
    states = _States(np.zeros((1, len(sizes)), np.int64), zero, zero + 1, np.ones(1))
    for done, count in zip(np.cumsum(columns) - columns, columns, strict=True):
        for row in range(len(sizes)):
            states = _with_cell(states, sizes, row, done, count)
    return states


def _with_ties(sizes: Array, columns: Array) -> Pmf:
    """Go through the categories from both ends, and join the halves in the middle.

    Given how many of each group lie in the lower half, the halves are independent,
    and the pairs between them are fixed. No term is negative, so tails keep their
    digits.
    """
    lower, upper = (_walk(sizes, half) for half in _halves(columns))
    between = ((sizes - lower.used) * net_ranks(lower.used)).sum(axis=1)
    # The upper half was walked downwards, which negates its score.
    least = lower.least + between - (upper.least + upper.widths - 1)[::-1]
    starts = least - least.min()
    mass = np.zeros((starts + lower.widths + upper.widths[::-1] - 1).max())
    for start, low, high in zip(starts, lower.pmfs(), upper.pmfs()[::-1], strict=True):
        if chance := high.sum():
            joined = np.convolve(low, high[::-1] / chance)
            mass[start : start + len(joined)] += joined
    return int(least.min()), mass
