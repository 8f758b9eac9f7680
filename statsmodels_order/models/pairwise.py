"""A two-group test for each pair of a model's groups."""

from copy import copy
from dataclasses import fields, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import warn
from .._typing import Array
from ..cones.posets import closure
from ..data import Axis, Finder
from ..inference.options import FitOptions
from ..orders.groups import GroupOrder
from ..results.reports.base import with_newer_columns_last
from ..results.reports.verdict import ALPHA
from ..results.views.group_words import wording
from .base import OrderModel
from .multiplicity import adjusted, adjusted_verdicts, check_adjust


def pairwise(
    model: OrderModel, versus: Any, adjust: str | None, given: dict[str, Any]
) -> pd.DataFrame:
    check_adjust(adjust)
    if unknown := given.keys() - {field.name for field in fields(FitOptions)}:
        raise TypeError(
            "pairwise takes versus, adjust and the arguments of fit; got "
            f"{min(unknown)!r}."
        )
    options, problem = FitOptions(**given), model._problem
    labels = cast(Axis, problem.layout.groups).labels
    rows, diagnostics, evidence = [], [], []
    for pair in _pairs(cast(GroupOrder, problem.order), labels, versus):
        report, warnings = _of_pair(model, pair)._run(options)
        smaller, larger = (labels[place] for place in pair)
        rows.append({"smaller": smaller, "larger": larger, **report.frame_row()})
        evidence.append(report.evidence(ALPHA))
        diagnostics += [(f"{larger!r} against {smaller!r}", text) for text in warnings]
    for text in dict.fromkeys(text for _, text in diagnostics):
        names = [name for name, own in diagnostics if own == text]
        more = f" and {len(names) - 1} more" * (len(names) > 1)
        warn(f"For {names[0]}{more}: {text}", HypothesisTestWarning)
    tests = pd.DataFrame(rows)
    tests["pvalue_adjusted"] = adjusted(tests["pvalue"], adjust)
    tests["verdict_adjusted"] = adjusted_verdicts(evidence, adjust)
    return with_newer_columns_last(tests)


def _pairs(order: GroupOrder, labels: tuple[Any, ...], versus: Any) -> Array:
    """Return a row (smaller, larger) for each test."""
    count = len(labels)
    chain = tuple((place, place + 1) for place in range(count - 1))
    below = closure(order.edges or chain, count)
    if versus is None:
        return np.argwhere(below)
    base = Finder(labels).find(versus, "versus", "groups")
    others = np.delete(np.arange(count), base)
    return np.array([(a, base) if below[a, base] else (base, a) for a in others])


def _of_pair(model: OrderModel, pair: Array) -> OrderModel:
    problem, part = model._problem, copy(model)
    order = replace(cast(GroupOrder, problem.order), edges=None, group_scores=None)
    layout = replace(
        problem.layout, groups=cast(Axis, problem.layout.groups).take(pair)
    )
    lost = problem.dropped_by_group
    own = lost and tuple(lost[place] for place in pair)
    part._problem = replace(
        problem,
        order=order,
        table=problem.table[:, pair],
        layout=layout,
        dropped=problem.dropped - sum(lost) + sum(own),
        dropped_by_group=own,
        wording=wording(problem.wording.model, order, layout),
    )
    if (times := getattr(model, "_times", None)) is not None:
        vars(part)["_times"] = times.of_groups(pair)
    if model._survey is not None:
        estimate = model._survey.estimate.turned(np.s_[:, pair])
        part._survey = replace(model._survey, estimate=estimate)
    return part
