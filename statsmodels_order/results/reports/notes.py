"""How the p-value of counts was obtained, and what limits its reading."""

import re
from collections.abc import Iterator

import numpy as np

from ...data import listing, print_labels
from ...inference.analysis import simulated_weights
from ...inference.main_test import MainTest
from ...inference.permutation import PermutationAnalysis
from ...inference.table_analysis import TableAnalysis
from ..formats import numbers
from ..formats.document import Detail, detail_unless, enumerated, joined
from ..problem import Problem
from ..views import View
from .side_rows import SideRow

_ROWS = {
    "trend": "For the order (trend)",
    "lrt": "For the order (LRT)",
    "against": "Against the order ({kind})",
    "omnibus": "Omnibus (G2, {df} df)",
}


def beside(analysis: TableAnalysis) -> list[SideRow]:
    """Name the tests that stand under the main one."""
    kind = "LRT" if analysis.order.counts_cells else "cuts"
    return [
        SideRow(name, title.format(df=test.df, kind=kind), test)
        for name, title in _ROWS.items()
        if (test := analysis.secondary(name))
    ]


def how(test: MainTest, space: str, tiebreak: bool) -> str:
    """Say how the p-value was obtained. It is a detail, unless that has an error."""
    pvalue = test.pvalue
    if pvalue.method == "asymptotic":
        text = f"The p-value comes from the large-sample {test.leading.main.null.name}."
        if pvalue.bounds is not None and pvalue.bounds[0] < pvalue.value / 2:
            text += " This far out, simulated weights give only its order of magnitude."
        return Detail(text)
    ties = "Tied tables are ranked by the larger group's total score."
    if pvalue.method == "exact":
        assert pvalue.midp is not None
        text = (
            f"The p-value is exact, over all {space}. The mid-p value is "
            f"{numbers.pvalue(pvalue.midp)}."
        )
        return joined(text, ties) if tiebreak else Detail(text)
    assert pvalue.resamples is not None
    return joined(
        f"The p-value is simulated, from {pvalue.resamples:,} random {space}.",
        "None was as extreme, so it is given as a bound." if test.is_bound else None,
        f"Its 99% interval is {numbers.interval(pvalue)}.",
        ties if tiebreak else None,
    )


def dropped(problem: Problem) -> str:
    """Count the incomplete records, by group where that is known."""
    text, lost = f"{problem.dropped:,}", problem.dropped_by_group
    if problem.layout.groups and lost:
        names = print_labels(problem.layout.groups.labels)
        parts = [f"{n:,} in group {name}" for name, n in zip(names, lost, strict=True)]
        if rest := problem.dropped - sum(lost):
            parts.append(f"{rest:,} in none of these")
        text += f". Of those, {'; '.join(parts)}"
    return f"Observations dropped for missing values: {text}."


def low_power(analysis: TableAnalysis, view: View) -> str | None:
    """Advise on a statistic that cannot see much in sparse data."""
    kind = analysis.statistic_type
    if kind.is_pooled or not (analysis.is_sparse and analysis.order.is_wide):
        return None
    return (
        f"With sparse data the {kind.title} has next to no power for so wide an "
        f"order. Use {view.sparse_remedy}."
    )


def unscored_doses(analysis: TableAnalysis, problem: Problem) -> str | None:
    """Say that the linear statistic ignores uneven amounts in the groups' labels."""
    groups, scores = problem.layout.groups, getattr(problem.order, "group_scores", None)
    if analysis.statistic_name != "linear" or groups is None or scores is not None:
        return None
    numbers = [re.findall(r"\d*\.?\d+", str(a).replace(",", "")) for a in groups.labels]
    if (
        any(len(own) > 1 for own in numbers)
        or sum(map(len, numbers)) < len(numbers) - 1
    ):
        return None
    steps = np.diff([float(own[0]) if own else 0.0 for own in numbers])
    if np.allclose(steps, steps[0]):
        return None
    return (
        f"The groups {listing(groups.labels)} are scored 0, 1, 2, ..., though their "
        "labels hold uneven amounts. Pass those amounts in group_scores=; or even "
        "steps, if you mean them."
    )


def direction(analysis: TableAnalysis, alpha: float) -> Iterator[str]:
    """Say so if the data lean against the order, short of what the verdict reports."""
    main, against = analysis.main, analysis.tests["against"]
    if main.statistic < 0 or (main.statistic == 0 and against.statistic > 0):
        yield "The data point the other way. Check the direction of the order."
    elif analysis.is_sparse or not analysis.order.counts_cells:
        return
    elif analysis.tests["lrt"].statistic < against.statistic / 4:
        shown = analysis.secondary("against")
        if shown is None or shown.pvalue > alpha:
            yield "The data mostly point the other way. Check the order's direction."


def diagnostics(
    method: str, analysis: PermutationAnalysis, view: View
) -> Iterator[str]:
    """Say what limits the reading of the result."""
    if method == "asymptotic" and (reason := analysis.diagnostic("main")):
        yield reason
    if analysis.wants_trend and not analysis.secondary("trend"):
        yield 'The trend test would take long here; for doses, fit statistic="trend".'
    if not analysis.order.counts_cells:
        yield from filter(None, [low_power(analysis, view)])
        if method == "asymptotic" and analysis.main.null.error:
            yield Detail(simulated_weights(analysis.main.null.error))
        return
    if analysis.is_sparse:
        yield (
            "The cells are sparse, with under two observations each on average, so "
            f"the {listed_rows(side_tests(analysis))} are left out."
        )
        if advice := low_power(analysis, view):
            yield advice
        return
    yield from _on_the_rows(method, analysis)


def side_tests(analysis: TableAnalysis) -> list[str]:
    """Name the likelihood's tests, less one that is the main test."""
    names = "lrt", "against", "omnibus"
    return [name for name in names if name != analysis.statistic_name]


def listed_rows(names: list[str]) -> str:
    rows = enumerated([name.replace("lrt", "LRT") for name in names])
    return f"{rows} rows" if len(names) > 1 else f"{rows} row"


def _on_the_rows(method: str, analysis: PermutationAnalysis) -> Iterator[str]:
    """Say which rows do without large-sample theory, and how good the rest are."""
    rows = {name: analysis.secondary(name) for name in ("lrt", "against", "omnibus")}
    asymptotic = [
        name for name, row in rows.items() if row and row.method == "asymptotic"
    ]
    absent = [n for n, row in rows.items() if not row and n != analysis.statistic_name]
    replaced = [name for name, row in rows.items() if row and name not in asymptotic]
    if replaced:
        yield Detail(
            "The large-sample distribution may miss its level here for the "
            f"{listed_rows(replaced)}, so it is not used."
        )
    if absent:
        # The verdict lacks a check, if the test against the order is among them.
        yield detail_unless(
            "against" in absent,
            "The large-sample distribution may miss its level here for the "
            f"{listed_rows(absent)}, and resampling would take long, so that is "
            "left out.",
        )
    if analysis.has_small_counts and any(map(analysis.diagnostic, asymptotic)):
        is_check_rough = "against" in asymptotic and analysis.diagnostic("against")
        yield detail_unless(
            is_check_rough,
            "Some expected counts are below 5 (the smallest is "
            f"{analysis.smallest_expected:.3g}), so the asymptotic p-values are rough.",
        )
    used = asymptotic + ["main"] * (method == "asymptotic")
    if error := max((analysis.tests[name].null.error for name in used), default=0):
        yield Detail(simulated_weights(error))
