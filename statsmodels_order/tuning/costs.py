"""The counts of work that decide what ``method="auto"`` does, in seconds.

Each cost is for one of the units that its comment counts. ``tests/tuning/
derive_costs.py`` times random problems and fits a factor for each cost.
"""

from typing import Any


class Cost(tuple[float, ...]):
    """Seconds for each of several units of work; called with their counts."""

    def __call__(self, *counts: Any) -> Any:
        return sum(each * count for each, count in zip(self, counts, strict=True))


# Budgets.
#: For an exact sum: the main test's, the trend test's, another secondary test's.
EXACT_MAIN_SECONDS, EXACT_TREND_SECONDS, EXACT_SECONDARY_SECONDS = 2.0, 0.2, 0.03
#: A secondary test is left out if its fewest draws take longer than this.
MOST_SECONDARY_SECONDS = 0.4
#: An exact sum that takes less than this is made to its last digits.
FREE_SECONDS = 0.02
#: For each stage of Monte Carlo draws: the main test's, and a secondary test's.
MAIN_STAGE_SECONDS, SECONDARY_STAGE_SECONDS = (0.1, 0.9, 0.5), (0.006, 0.02, 0.15)
SPLIT_SECONDS = 0.03  # Draws that take longer are shared between threads.
SEGMENT_SECONDS = 3e-3  # For a row of `fit_by`, apart from its main test.
PILOT_SECONDS = 2e-3  # For each step of the tables on which a solver is tried.
#: In a simulation of power: for a batch's own weights, and for one study's exact sum.
STUDY_WEIGHTS_SECONDS, STUDY_EXACT_SECONDS = 0.5, 0.02
#: Of studies slower than the first, fewer are tested; past the second, none is checked.
SLOW_STUDY_SECONDS, UNCHECKED_STUDY_SECONDS = 0.004, 0.03

# Ratios.
THREAD_GAIN = 1.5  # How many times as fast draws are in threads.
UNSCREENED_FACTOR = 1.5  # What a point that screening leaves takes, over another.
TESTED_SHARE = 0.03  # Of simulated studies, those that "auto" tests one by one.
CROWDING_FACTOR = 0.85, 1.2  # A dense fit's, at no crowding; and its slope.

# Drawing one table.
DRAW = 6e-8  # cells
DRAW_STRATA = 2e-9  # cells
DRAW_STACK = 5e-9  # cells
DRAW_SHUFFLED = 2e-8  # observations
DRAW_CELL = 3e-8  # mean count, for a free cell, within the range below
DRAW_CELL_RANGE = 6e-8, 1.6e-7
DRAW_SIGNS = Cost([2e-8, 6e-8])  # cells, distances with several observations

# One table's statistic.
SCORED = Cost([1e-8, 3e-9])  # 1, cells
KENDALL = 2.5e-8  # cells
DIRECTED = 3e-9  # cells
REGRESSION = 1e-7  # cells
LRT = 3e-8  # cells
CLOSED_FORM_LISTED, CLOSED_FORM_DRAWN = 3e-8, 1.3e-7  # cells
OMNIBUS = 2e-8  # cells
LOOK_UP = Cost([2e-8, 2e-9])  # 1, cells of a stratum
LISTED_TABLE = 2e-7
STUDY = 1e-3
RECORD_STUDY = Cost([2e-3, 5e-7, 4e-3, 2e-2])  # 1, records, a design, covariates

# Many records, from the data to the summary.
AMOUNT = 1e-6  # records
CURVES = Cost([7e-7, 2e-7])  # records, records x groups
INFLUENCES = Cost([2e-6, 2e-8])  # records, records x groups^2

# The pmf of Kendall's score.
KENDALL_UNTIED = Cost([5e-5, 3e-8])  # factors, their coefficients
KENDALL_TIED = Cost([2e-4, 8e-6, 3e-7, 3.5e-9])  # cells, batches, moves, entries moved
KENDALL_JOIN = Cost([1e-5, 3e-10])  # 1, products

# Projections and solvers.
SMALL_CONE = Cost([6e-8, 2e-9])  # 1, size^3
LARGE_CONE = Cost([3e-5, 3e-8])  # 1, size^2
WORKING_SET = Cost([6e-4, 2e-9])  # 1, size^2
SCREENING = 1.5e-7  # size
CHAIN = 3e-8  # cells
HAZARD_FIT = 2e-7  # groups^2 x categories
PATH_STEP = Cost([2.2e-7, 2e-8])  # size, size x band width
ODDS_FIT = Cost([1.1e-5, 5e-8])  # constraints, their square
BANDED_FIT = Cost([6e-3, 7e-6, 4e-4])  # 1, cells, constraints x crowding^2
DENSE_FIT = Cost([2.5e-6, 4e-7])  # cells, constraints^2
CONVEX_STEP = Cost([2e-5, 3.5e-7])  # 1, categories

# Chi-bar weights, and spherical-radial integration.
WEIGHTS = Cost([1e-3, 2.5e-5])  # 1, faces of the cone
CHAIN_DRAW = 5e-8  # cells
PAIR_DRAW = 2e-7  # categories
DIRECTION = Cost([2e-6, 2e-10])  # 1, size of the covariance factor
LENGTH = 1e-8  # dimensions
FORM = 1e-7

# Exact sums.
TABULATING = 4e-8  # cells
LEAST_TABLE = 2e-8
LEAST_TILE = 2.4e-8
TILE = Cost([4e-7, 6e-10, 2e-8, 2e-10])  # 1, size^3, lines, lines x size^2
WALK_LEVEL = 1.2e-4
WALK_COUNT = 2.5e-8
WALK_NODE = Cost([3e-8, 1e-9])  # 1, cells
LISTING = Cost([1e-7, 2e-8])  # 1, free cells
WALK_TABLE = 2e-9  # cells
MARGINS = 4e-4  # 1, for each distinct stratum
SCORE_SUM = 1e-7  # tables
SOLVER_START = 6e-3
STRATUM_VALUE = 5e-8  # cells
STRATUM_FIT = 6e-8  # cells x further groups
CONVOLUTION = 1.2e-4
CONVOLVED = 1e-7  # pairs of points, or places on a grid
SEARCH = 6e-8  # points
POOLING = 2e-4
POOLED_IN_BOX = Cost([6e-9, 3e-9])  # pairs of points, size of the box
POOLED_SORTED = 7e-8  # pairs of points
POOLED_POINT = Cost([4e-8, 1e-8])  # 1, dimensions
POOLED_VALUE = 3e-8  # dimensions
FOURIER = 4e-3  # 1, for each stratum
FOURIER_PLACE = Cost([8e-8, 2e-8])  # 1, pairs of groups
FOURIER_POINT = Cost([3e-9, 2e-9, 5e-10, 2e-8])  # products, width, turns x width, turns
FOURIER_BOX = 2e-9  # turns
FOURIER_ANGLE = 8e-8  # cells
SERIES = 0.01
SERIES_TERM = Cost([2e-7, 1.2e-8])  # 1, divisors
ISOTONIC_BLOCKS = Cost([1.5e-5, 2.6e-9, 2e-11, 2e-8])  # steps, cells, products, runs
SIEVE = 1e-10  # divisors
