"""What a summary says of a design and of covariates, for any kind of outcome."""

from collections.abc import Iterator

from ..._typing import Array
from ...data import Survey, print_labels
from ..formats.document import Detail
from ..formats.numbers import Numeral
from ..problem import Problem


def kind_of_estimates(survey: Survey) -> str:
    if survey.estimate.is_adjusted:
        return "adjusted"
    return "weighted" if survey.described.weights else "observed"


def allowed_for(survey: Survey) -> dict[str, str]:
    """Return the rows that tell this result from a plain one, side by side."""
    estimate, described = survey.estimate, survey.described
    rows = {
        "Weights": described.weights,
        "No. Clusters": estimate.clusters and Numeral(estimate.clusters),
        "No. Design Strata": estimate.strata > 1 and Numeral(estimate.strata),
        "No. Replicates": estimate.replicates and Numeral(estimate.replicates),
        "Covariates": ", ".join(described.covariates),
    }
    return {name: text for name, text in rows.items() if text}


def facts(survey: Survey) -> list[tuple[str, str]]:
    """Return the heading's entries. The covariates have more room in a note."""
    rows = [row for row in allowed_for(survey).items() if row[0] != "Covariates"]
    return [*rows, ("Degrees of Freedom", Numeral(f"{survey.estimate.df:.10g}"))]


def remarks(survey: Survey, problem: Problem, sizes: Array) -> Iterator[str]:
    """Say what was allowed for, given the effective `sizes`."""
    described, balance = survey.described, survey.estimate.balance
    effective = _sizes(problem, sizes)
    if described.covariates:
        within = " within each stratum" if problem.layout.strata else ""
        if balance.shares_slopes:
            within = ", with one slope for all the strata"
        if balance.is_augmented:
            within += (
                "; and, as the groups differ beyond their means, to the pooled "
                "predictions of a cumulative logit model"
            )
        yield Detail(
            f"Covariates: {', '.join(described.covariates)}. Each group is weighted "
            f"to their pooled means{within}. Effective sizes after balancing: "
            f"{effective}."
        )
    elif described.weights:
        yield Detail(f"Effective (Kish) sizes, for the weights alone: {effective}.")
    if described.weightless:
        yield (
            "Observations with a weight of 0, which are counted but add nothing: "
            f"{described.weightless:,}."
        )


def _sizes(problem: Problem, sizes: Array) -> str:
    table, groups = problem.table, problem.layout.groups
    if groups is None:
        return f"{sizes.sum():,.0f} of {table.sum():,}"
    names = print_labels(groups.labels)
    parts = zip(sizes.sum(axis=0), table.sum(axis=(0, 2)), names, strict=True)
    return "; ".join(f"{a:,.0f} of {b:,} in group {name}" for a, b, name in parts)
