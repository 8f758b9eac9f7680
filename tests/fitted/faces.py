"""A projection by brute force."""

from itertools import combinations

import numpy as np


def nearest_by_faces(params, cov, matrix, bound, equalities):
    """Try every set of binding rows, and keep the nearest point that is allowed."""
    best = np.inf, None
    for size in range(min(matrix.shape) - equalities + 1):
        for some in combinations(range(equalities, len(matrix)), size):
            rows = [*range(equalities), *some]
            gap = matrix[rows] @ params - bound[rows]
            pull = np.linalg.solve(matrix[rows] @ cov @ matrix[rows].T, gap)
            point = params - cov @ matrix[rows].T @ pull
            if (matrix @ point - bound > -1e-9).all() and gap @ pull < best[0]:
                best = gap @ pull, point
    return best
