"""Replicate the papers' power tables: ``python tests/levels/replicate_papers.py``."""

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from statsmodels_order import ICXTest, OrderPower, SymmetryBiasTest

# Cohen, Kolassa and Sackrowitz (2006), Table 2: the two distributions, then the
# printed powers of the directed chi-square and of the likelihood ratio.
TABLE_2 = [
    ((0.10, 0.60, 0.30), (0.20, 0.10, 0.70), 0.9747, 0.9940),
    ((0.10, 0.60, 0.30), (0.20, 0.20, 0.60), 0.8941, 0.8918),
    ((0.10, 0.80, 0.10), (0.20, 0.30, 0.50), 0.9591, 0.9743),
    ((0.10, 0.50, 0.40), (0.30, 0.10, 0.60), 0.9790, 0.9823),
    ((0.30, 0.50, 0.20), (0.40, 0.10, 0.50), 0.9640, 0.9782),
    ((0.20, 0.30, 0.50), (0.30, 0.10, 0.60), 0.7050, 0.7009),
    ((0.10, 0.40, 0.50), (0.20, 0.10, 0.70), 0.9163, 0.9161),
    ((0.10, 0.60, 0.30), (0.30, 0.10, 0.60), 0.9863, 0.9961),
    ((0.50, 0.40, 0.10), (0.60, 0.10, 0.30), 0.9526, 0.9627),
    ((0.10, 0.60, 0.30), (0.15, 0.45, 0.40), 0.2278, 0.2205),
    ((0.20, 0.30, 0.50), (0.25, 0.20, 0.55), 0.1934, 0.1863),
    ((0.20, 0.40, 0.40), (0.25, 0.20, 0.55), 0.4464, 0.4369),
    ((0.10, 0.40, 0.50), (0.12, 0.35, 0.53), 0.0862, 0.0813),
    ((0.30, 0.30, 0.40), (0.32, 0.27, 0.41), 0.0701, 0.0660),
    ((0.10, 0.40, 0.50), (0.15, 0.30, 0.55), 0.1689, 0.1647),
]
# Any table with the paper's margins: rows of 30 and 23, columns of 11, 30 and 12.
MARGINS = np.array([[6, 17, 7], [5, 13, 5]])

# Oh (2007), Table 4.1, as printed: 100 draws of Binomial(6, p) - 3, at level 0.05.
TABLE_4_1 = pd.DataFrame(
    {
        0.50: [0.0448, 0.0604, 0.0613, 0.0621, 0.0464],
        0.51: [0.1167, 0.1195, 0.1169, 0.1231, 0.0919],
        0.52: [0.2500, 0.2278, 0.2239, 0.2401, 0.1842],
        0.53: [0.4132, 0.3579, 0.3478, 0.3725, 0.2934],
        0.54: [0.6117, 0.5354, 0.5227, 0.5458, 0.4600],
        0.55: [0.7747, 0.7041, 0.6944, 0.7146, 0.6291],
        0.56: [0.9029, 0.8435, 0.8356, 0.8483, 0.7864],
        0.57: [0.9599, 0.9231, 0.9180, 0.9266, 0.8871],
        0.58: [0.9883, 0.9740, 0.9707, 0.9736, 0.9583],
        0.59: [0.9965, 0.9923, 0.9914, 0.9923, 0.9876],
        0.60: [0.9992, 0.9981, 0.9978, 0.9980, 0.9962],
    },
    index=["sum", "IIIa", "IIIb", "II", "I"],
).T


def best_monotone_power(first, second, alpha=0.05):
    """Return the most power that any test monotone in practical directions has.

    The unknowns are the chances of rejecting at each table. A table lies in a
    practical direction from another if none of its stop-loss sums is smaller.
    """
    columns, size = MARGINS.sum(axis=0), MARGINS[1].sum()
    rows = np.array(
        [
            (a, size - a - c, c)
            for a in range(columns[0] + 1)
            for c in range(columns[2] + 1)
        ]
    )
    null = special.binom(columns, rows).prod(axis=1)
    truth = null * (np.divide(second, first) ** rows).prod(axis=1)
    stop_loss = rows @ np.array([[0, 1, 2], [0, 0, 1]]).T
    further, nearer = np.nonzero((stop_loss[:, None] >= stop_loss).all(axis=2))
    unit = np.eye(len(rows))
    program = optimize.linprog(
        -truth / truth.sum(),
        A_ub=np.vstack([null / null.sum(), unit[nearer] - unit[further]]),
        b_ub=np.append(alpha, np.zeros(len(nearer))),
        bounds=(0, 1),
    )
    return -program.fun


def table_2():
    model = ICXTest(MARGINS, lambdas=[2, 1])
    rows = []
    for first, second, printed_directed, printed_lrt in TABLE_2:
        directed, lrt = (
            model.conditional_power([first, second], statistic=name, randomized=True)
            for name in ("directed", "lrt")
        )
        best = best_monotone_power(first, second)
        rows.append([printed_lrt, lrt, printed_directed, directed, best])
    names = ["LRT printed", "LRT", "directed printed", "directed", "best monotone"]
    return pd.DataFrame(rows, columns=names)


def table_4_1(shares=TABLE_4_1.index, simulations=10_000, exact_simulations=2000):
    # The sum of the sample is Binomial(600, p) - 300, so its test needs no simulation.
    critical = stats.binom.isf(0.05, 600, 0.5)
    rows = {}
    for p in shares:
        truth = stats.binom.pmf(range(7), 6, p)
        row = rows[p] = {
            ("sum", "printed"): TABLE_4_1.loc[p, "sum"],
            ("sum", "exact"): stats.binom.sf(critical, 600, p),
        }
        for bias in TABLE_4_1.columns[1:]:
            row[bias, "printed"] = TABLE_4_1.loc[p, bias]
            for method, count in (
                ("asymptotic", simulations),
                ("exact", exact_simulations),
            ):
                plan = OrderPower(SymmetryBiasTest, truth, bias=bias, method=method)
                row[bias, method] = plan.power(100, n_simulations=count, rng=2007)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("p")


if __name__ == "__main__":
    print("Cohen, Kolassa and Sackrowitz, Table 2: exact, randomized to size 0.05\n")
    print(table_2().to_string(float_format="{:.6f}".format))
    print(
        "\nOh (2007), Table 4.1. The standard error is at most 0.005 for the "
        "asymptotic tests, and 0.011 for the exact ones.\n",
        flush=True,
    )
    print(table_4_1().to_string(float_format="{:.3f}".format))
