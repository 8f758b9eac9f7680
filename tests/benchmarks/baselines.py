"""The usual ways to do the same work, for comparison."""

import math
import os
import time
from itertools import combinations

import numpy as np
from scipy import stats

is_one_thread = os.environ.get("OMP_NUM_THREADS") == "1"
clock = time.process_time if is_one_thread else time.perf_counter


def count_tables(table):
    """Count the two-row tables that share a table's margins."""
    ways = np.ones(1)
    for total in np.sum(table, axis=0):
        ways = np.convolve(ways, np.ones(total + 1))
    return ways[sum(table[1])]


def quadratic_programs(table, count=None, sample=5000):
    """Estimate the seconds that the paper's method takes, from a sample of tables.

    Each table gets its probability and its quadratic program (3.1), by quadprog.
    """
    import quadprog

    table = np.array(table)
    sizes, columns = table.sum(axis=1), table.sum(axis=0)
    scores = np.arange(len(columns))
    excess = np.maximum(scores - scores[:-1, None], 0)
    constraints = np.vstack([np.ones(len(columns)), excess]).T
    curvature = np.diag(2 * (1 / sizes).sum() / columns)
    slope = np.full(len(columns), 2 / sizes[0])
    log_ways = [
        [math.log(math.comb(total, k)) for k in range(min(total, sizes[1]) + 1)]
        for total in columns
    ]
    rows = np.random.default_rng(0).multivariate_hypergeometric(
        columns, sizes[1], sample
    )
    start = clock()
    for row in rows:
        quadprog.solve_qp(curvature, slope, constraints, row @ constraints, meq=1)
        sum(logs[k] for logs, k in zip(log_ways, row.tolist(), strict=True))
    return (clock() - start) / sample * (count or count_tables(table))


def kudo(cov, sample=24):
    """Estimate the seconds that Kudo's formula takes on SciPy's normal distribution.

    It is timed on a sample of the subsets, at SciPy's default accuracy of 1e-5.
    """

    def orthant(matrix):
        if len(matrix) < 2:
            return 0.5 ** len(matrix)
        return stats.multivariate_normal(cov=np.linalg.inv(matrix)).cdf(
            np.zeros(len(matrix))
        )

    size, inverse = len(cov), np.linalg.inv(cov)
    subsets = [s for count in range(size + 1) for s in combinations(range(size), count)]
    start = clock()
    for number in np.random.default_rng(0).choice(len(subsets), sample):
        inside = np.isin(range(size), subsets[number])
        orthant(inverse[np.ix_(inside, inside)])
        orthant(cov[np.ix_(~inside, ~inside)])
    return (clock() - start) / sample * len(subsets)


def group_by(frame):
    start = clock()
    frame.groupby(list(frame.columns)).size()
    return clock() - start


def design_group_by(frame):
    start = clock()
    frame.groupby(["psu", "arm", "y"])["w"].sum()
    return clock() - start


def yardstick(table):
    """Time SciPy's permutation rank test on a table's records: the best of three."""
    samples = [np.repeat(np.arange(len(row)), row) for row in table]
    method, times = stats.PermutationMethod(n_resamples=9999), []
    for _ in range(3):
        start = clock()
        stats.mannwhitneyu(*samples, method=method)
        times.append(clock() - start)
    return min(times)
