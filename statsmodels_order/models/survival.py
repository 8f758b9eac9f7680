"""Check censored times, and run their test."""

from dataclasses import replace

import numpy as np

from .._checks import one_of
from ..data import listing
from ..inference.options import FitOptions
from ..orders.groups import GroupOrder
from ..results.problem import Problem
from ..statistics.pooled import why_no_chain
from ..survival.analysis import STATISTICS, SurvivalAnalysis
from ..survival.curves import last_followed
from ..survival.times import Times


def with_held_strata(problem: Problem) -> Problem:
    """Leave out the strata without records, which have no curves."""
    held, layout = np.flatnonzero(problem.table.any(axis=(1, 2))), problem.layout
    layout = replace(layout, strata=layout.strata and layout.strata.take(held))
    return replace(problem, table=problem.table[held], layout=layout)


def check_times(times: Times, problem: Problem) -> None:
    assert problem.layout.groups is not None
    horizon = times.horizon or (
        times.cuts[-1] if isinstance(times.cuts, tuple) else None
    )
    ends = last_followed(times)
    if horizon is not None and horizon > ends.min():
        group = listing([problem.layout.groups.labels[ends.argmin()]])
        raise ValueError(
            f"The group {group} was followed only to {ends.min():g}, so its curve at "
            f"{horizon:g} is unknown. Keep horizon= and cuts= at or below "
            f"{ends.min():g}."
        )
    risk = times.whole.until(min(times.horizon or np.inf, ends.min()))
    if not len(risk.times):
        raise ValueError(
            "There are no events while every group is followed, up to any horizon=. "
            "Check that event= is 1 for an event, or censored= 1 for a censored record."
        )
    if not risk.at_risk.all(axis=0).any():
        raise ValueError(
            "The groups are never all at risk at one event, so their curves cannot be "
            "compared. Check entry=, or leave out the group that enters late."
        )


def survival_statistic(problem: Problem, statistic: str | None) -> str:
    name = one_of("statistic, for censored times,", statistic or "directed", STATISTICS)
    if name != "directed" and (reason := why_no_chain(problem.order, problem.table)):
        raise ValueError(
            f"statistic={name!r} does not apply here: {reason}. Use 'directed', or "
            f"pairwise(statistic={name!r})."
        )
    return name


def survival_analysis(
    problem: Problem, times: Times, options: FitOptions
) -> SurvivalAnalysis:
    assert isinstance(problem.order, GroupOrder)
    statistic = survival_statistic(problem, options.statistic)
    return SurvivalAnalysis(problem.order, times, statistic, options.budget)
