"""When a design is too small, or too unbalanced, for its tests to be trusted."""

from ..tuning import thresholds
from .estimate import DesignEstimate


def too_few(estimate: DesignEstimate) -> str | None:
    """Say that the estimates or their variance rest on too little, if they do."""
    least = estimate.effective_clusters.min()
    if (
        estimate.table * (estimate.variance_retained < thresholds.LEAST_KEPT_VARIANCE)
    ).sum() > thresholds.NEGLIGIBLE_SHARE * estimate.table.sum():
        if estimate.replicates:
            return (
                "Within a stratum, a group lies in too few units for replicates "
                "to show its variance, so the p-values may be far too small. "
                "Merge the model's strata, or leave them out."
            )
        return (
            "The design's strata hold too few units of each group to show a "
            "variance, so the p-values may be far too small. Where they are also "
            "the model's strata, leave them out of the design."
        )
    if estimate.balance.bias > thresholds.MOST_REMAINING_BIAS:
        return (
            "The groups differ in their covariates beyond the means, and overlap "
            "too little to balance that, so the tests may be biased by "
            f"{estimate.balance.bias:.1f} standard errors. Use subset= to keep the "
            "range that all groups share, or fit a regression for InequalityTest."
        )
    if estimate.balance.is_thin:
        return (
            "The groups overlap so little that, once balanced, one rests on few of "
            "its records, and the tests may not keep their level. Use subset= to "
            "keep the range that all groups share, or fit a regression for "
            "InequalityTest."
        )
    if (
        estimate.domain_clusters is not None
        and estimate.domain_clusters < thresholds.LEAST_CLUSTERS
    ):
        cause = f"The records lie in only {estimate.domain_clusters} clusters"
    elif estimate.df < thresholds.LEAST_DF:
        cause = f"The variance has only {estimate.df:g} degrees of freedom"
    elif least < thresholds.LEAST_UNITS_IN_A_GROUP:
        units = "clusters" if estimate.may_cluster else "records"
        whose = (
            "one group lies"
            if len(estimate.effective_clusters) > 1
            else "the sample lies"
        )
        cause = f"By weight, {whose} in effect in only {least:.1f} {units}"
    else:
        return None
    return (
        f"{cause}. That is too few to estimate the variance well, so the tests "
        "and intervals may not keep their level."
    )
