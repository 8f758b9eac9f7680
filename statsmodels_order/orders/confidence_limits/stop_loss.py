"""The mean excess over each of many scores, at a cost that is the same for each."""

import numpy as np

from ..._typing import Array
from .means import Means

#: A sample with more occupied categories than this has them merged into runs.
_MOST_CELLS = 64


def excess_means(counts: Array, scores: Array, rows: Array, cuts: Array) -> Means:
    """Return the means of ``max(x - scores[cut], 0)`` in those `rows` of `counts`."""
    rows, cuts = np.broadcast_arrays(rows, cuts)
    most = max(int(np.count_nonzero(counts, axis=1).max()), 1)
    if most <= _MOST_CELLS:
        occupied = np.argsort(counts == 0, axis=1, kind="stable")[:, :most]
        places = occupied.T[:, rows]
        points, masses = scores[places], counts[rows, places]
    else:
        powers = 2 ** np.arange(int(np.log2(most)))
        points = np.full((4 * len(powers) + 3, rows.size), scores[0])
        masses = np.zeros(points.shape)
        order = np.argsort(rows, axis=None, kind="stable")
        used, starts = np.unique(rows.ravel()[order], return_index=True)
        for row, at in zip(used, np.split(order, starts[1:]), strict=True):
            seen = np.flatnonzero(counts[row])
            if len(seen):
                points[:, at], masses[:, at] = _merged(
                    scores[seen], counts[row, seen], scores[cuts.flat[at]], powers
                )
        points, masses = (part.reshape(-1, *rows.shape) for part in (points, masses))
    cut = scores[cuts]
    values = np.concatenate([[cut, np.full(cut.shape, scores[-1])], points])
    values -= cut
    masses = np.concatenate([np.zeros((2, *rows.shape)), masses])
    steps = None
    if most > _MOST_CELLS:  # Merged points have gaps that the sample lacks.
        steps = np.maximum.accumulate(np.diff(scores)[::-1])[::-1][cuts]
    return Means.of(np.maximum(values, 0, out=values), masses, steps)


def _merged(x: Array, counts: Array, cuts: Array, powers: Array) -> tuple[Array, Array]:
    """Return points and counts that have the sample's mean and variance of excess.

    The runs double in length from each end. What a run holds above a cut becomes two
    points, one of them its highest, and the rest lies at the cut.
    """
    lower = np.minimum(powers, (len(x) + 1) // 2)
    upper = np.maximum(len(x) - powers[::-1], lower[-1])
    ends = np.concatenate([lower, upper, [len(x)]])
    tops = x[ends - 1]
    below = np.repeat(tops, np.diff(ends, prepend=0)) - x
    sums = np.zeros((3, len(x) + 1))
    sums[:, 1:] = np.cumsum(counts * below ** np.arange(3)[:, None], axis=1)
    first = np.searchsorted(x, cuts, "right")
    starts = first.clip(np.append(0, ends[:-1])[:, None], ends[:, None])
    mass, mean, square = sums[:, ends, None] - sums[:, starts]
    with np.errstate(divide="ignore", invalid="ignore"):
        depth = np.where(mean > 0, np.maximum(square / mean, mean / mass), 0)
        depth = np.minimum(depth, np.maximum(tops[:, None] - cuts, 0))
        inner = np.where(depth > 0, np.minimum(mean / depth, mass), 0)
    points = [cuts, tops[:, None] - depth, tops[:, None] + 0 * cuts]
    return np.vstack(points), np.vstack([sums[0, first], inner, mass - inner])
