"""The statistical constants: what warns, and the weights of variance corrections.

``tests/tuning/derive_thresholds.py`` simulates the sizes behind the main ones. A size
is that of a 5% test. A ramp corrects nothing up to its start, and fully from its end.
"""

from typing import NamedTuple


class Sensitivity(NamedTuple):
    """How much each departure from normality adds to a test's size."""

    g2_bias: float
    summed_skewness: float
    largest_skewness: float
    largest_kurtosis: float
    mean_kurtosis: float


# Tables of counts.
#: Chosen so that the estimated size inflation lies above the simulated one.
SENSITIVITIES = {
    "lrt": Sensitivity(1.05, 0.015, 0, 0.01, 0.02),
    "against": Sensitivity(1.05, 0.015, 0, 0.02, 0.12),
    "omnibus": Sensitivity(1.2, 0, 0, 0.015, 0),
    "pearson": Sensitivity(0.8, 0.02, 0.06, 0, 0),
    "pooled": Sensitivity(0, 0.01, 0.02, 0.02, 0),
}
#: The weight of discreteness where varying margins blur it, and where none do.
BLURRED_LATTICE, FIXED_LATTICE = 0.08, 0.06
#: Half the normal density at 1.645: the size that a lattice adds, per step of z.
HALF_NORMAL_DENSITY = 0.052
MOST_CELL_BIAS = 0.25  # Caps a rare cell's term in Williams' correction.
#: Up to the first size inflation an asymptotic p-value is used; up to the second,
#: where it is clearly large; up to the third, such p-values of secondary tests only.
SIZE_TRUSTED, SIZE_BORDERLINE, SIZE_ROUGH = 0.009, 0.015, 0.05
CLEARLY_LARGE_PVALUE = 0.1  # Above it, a rough p-value hides no finding.
SPARSE_MEAN_COUNT = 2  # With fewer observations a cell, on average, data are sparse.
LEAST_EXPECTED_COUNT = 5  # The usual rule for a chi-square approximation.
POWER_SIZE_INFLATION = 0.004  # Above it, asymptotic and exact power may differ.
POWER_DIFFERENCE = 0.02  # A pilot's difference between those two powers that warns.
#: Slack constraints expected to bind, per SD of G2: p is then rough, or not shown.
BINDING_ROUGH, BINDING_FAILS = 0.1, 0.25
LEAST_SLACK = 1  # A constraint slack by fewer standard errors often binds.

# Pairs, checked by ``tests/levels/paired_levels.py``.
#: The moves across each cut that an asymptotic p-value needs: with one cut, whose
#: lattice is coarse, and with more.
LEAST_MOVES = 130, 30
LEAST_PAIRS_A_CONTRAST = 50  # What the test against the order needs beside those.

# Confidence intervals.
LIMIT_SHORTFALL = 0.09  # A limit short by so many standard errors misses 6%, not 5%.
COARSE_CONTINUITY = 2.0  # Over the number of steps, raises a continuity correction.

# Heavy tails, from lognormal and Pareto samples of 30 to 500.
LEAST_TAIL_VALUES = 8  # Distinct positive values, for an estimate of the tail.
LEAST_HILL = 0.3  # A lighter tail hides too little to matter.
HEAVIER_TAIL_Z = 1.9  # A tail is heavier than another by so many standard errors.
#: A sample mean with less skewness than this has seen enough of its tail.
MEAN_SKEWNESS = 0.15
LEAST_LOG_SKEWNESS = -0.4  # With less, the spread of the logs says little of the tail.
TAIL_ALLOWANCE = 1.5  # Standard errors added to Hill's estimate, to bound a mean.

# Designs. With less than any of the first three, a size can exceed 6.5%.
LEAST_CLUSTERS, LEAST_DF, LEAST_UNITS_IN_A_GROUP = 15, 8, 3
MOST_G2_BIAS = 0.4  # What small counts may add to G2, in its standard deviations.
LEAST_KEPT_VARIANCE = 0.2  # Residuals that show a smaller share cannot be scaled up.
NEGLIGIBLE_SHARE = 0.1  # Strata with less of the sample do not warn for the whole.
FEW_CLUSTERS = 12  # Fewer in a group skew a sum, and blur its variance.
LEAST_CLUSTERS_FOR_RESIDUALS = 1.5  # In fewer, residuals say next to nothing.
DESIGN_EFFECT_PRIOR_COUNT = 5  # The observations that the typical effect counts for.
#: Without strata, a smaller loss of variance leaves the level alone, and stands.
VARIANCE_LOSS_RAMP = 0.03, 0.05
#: A variance that the counts lack is made up by its size, and by its sum's skewness.
SHORTFALL_RAMP, SKEWNESS_RAMP = (0.05, 0.15), (0.13, 0.19)
CLUSTER_SKEWNESS = 3  # Multiplies the skewness in one sample, or with few clusters.
LEAST_OBSERVED_VARIANCE = 0.1  # Of the expected, as a design effect's divisor.
REPLICATE_SCALE_RATIO = 3  # A scale so many times too large or too small warns.
#: From and up to this ratio of cluster leverage to its even value, it is allowed for.
UNEVEN_CLUSTERS_RAMP = 1.2, 1.4

# Covariates.
#: A stratum is balanced by itself if its groups have so many records a covariate.
LEAST_RECORDS_A_COVARIATE = 15
#: The outcome model's predictions are balanced too if their imbalance would bias a
#: test by so many of its standard errors, and is so many of its own.
AUGMENTING_BIAS, AUGMENTING_Z = 0.2, 1.64
MOST_REMAINING_BIAS = 0.4  # In standard errors; more warns.
#: Balancing warns if it leaves a group under this effective size, and this share.
LEAST_BALANCED_SIZE, LEAST_BALANCED_SHARE = 30, 0.4

# Censored times.
LEAST_EXPECTED_EVENTS = 4  # In each group, by the horizon.
MOST_EARLY_VARIANCE = 0.05  # Of a log curve, from risk sets that are still filling.
#: A stratum's Kaplan-Meier curve needs so many records, in the harmonic mean. Curves
#: that end before the horizon may bias a contrast by at most so many standard errors.
LEAST_RECORDS_A_CURVE, MOST_SHORT_BIAS = 5, 0.4

# Fitted models.
MOST_REGRESSION_SIZE = 0.065  # A larger approximate size warns.
#: The df that each further constraint costs a sandwich; in Hotelling's T2 it is 1.
HC_DF_COST, CLUSTER_DF_COST = 1 / 4, 1 / 3
MOST_LEVERAGE_FACTOR = 10  # Caps 1 / (1 - leverage), so that no one unit decides.
MISFIT_Z = 1.9  # A robust variance above the model's by so many standard errors counts.
SKEWNESS_DF_COST = 0.5  # Times the squared skewness, divides a sandwich's df.
#: Without a likelihood, an estimate is infinite if it lies this far out, or if the
#: robust standard error is this share of the model's.
SEPARATION_EFFECT, SEPARATION_RATIO = 5, 0.005
#: Standard errors from the maximum at which a fit warns, and at which it is refused.
CONVERGENCE_WARNS, CONVERGENCE_FAILS = 0.05, 1.0
#: An estimate is infinite if its next step, and its error, move the predictor so far.
SEPARATION_STEP, SEPARATION_ERROR = 0.02, 10
#: Without the data, so is one with such an error that is less than this share of it.
SEPARATION_Z = 0.1
#: To save work, only outcomes that are fitted this closely are searched for separation.
SEPARATION_RESIDUAL = 0.01
