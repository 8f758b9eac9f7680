"""The lowest effective dose, by the closed test of Marcus, Peritz and Gabriel (1976).

The steps are those of Tukey, Ciminera and Heyse (1985).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import flag, fraction, warn
from .._running import long_loop
from ..results.reports.base import Report
from ..results.results import TestResults
from .multiplicity import warn_once_each

_NO_DIRECTION = (
    "The test rejects equality, but the data do not show a change in the stated "
    "direction, so the dose may not be effective. Use a statistic with a direction: "
    "'rank', 'linear' or 'jonckheere', or for a fitted model 'williams'."
)


#: Tests the first so many doses, and gives the report and its warnings.
Run = Callable[[int], tuple[Report, list[str]]]


def _each_step(
    doses: int, run: Run, progress: bool
) -> Iterator[tuple[int, tuple[Report, list[str]]]]:
    quicker = "Merge doses, or pass progress=True to watch."
    with long_loop(progress, doses - 1, "doses", quicker) as advance:
        for count in range(doses, 1, -1):
            yield count, run(count)
            advance(1)


def step_down(
    doses: Sequence[Any],
    run: Run,
    alpha: float,
    keep_results: bool,
    progress: bool = False,
) -> pd.DataFrame:
    """Test all `doses`, control first, then one fewer at a time."""
    flag("keep_results", keep_results)
    rows: list[tuple[Any, float, float, float]] = []
    alpha, diagnostics, results, alone = fraction("alpha", alpha), [], [], []
    for count, (report, warnings) in _each_step(len(doses), run, progress):
        dose = doses[count - 1]
        if count == len(doses) and _is_contradicted(report, alpha):
            warn(
                "The data contradict the order of the doses, and the step-down test "
                "assumes that the response is monotone. If it runs the other way, turn "
                "the order round; if it may turn back, compare each dose with the "
                f"control, by pairwise(versus={doses[0]!r}, adjust='dunnett').",
                HypothesisTestWarning,
            )
        pvalue = report.test.pvalue.value
        adjusted = np.maximum(rows[-1][3] if rows else 0.0, pvalue)
        if adjusted <= alpha and (own := _against_control(report)) > alpha:
            adjusted = own
        rows.append((dose, report.statistic, pvalue, adjusted))
        if keep_results:
            results.append(TestResults(report.at(alpha)))
            alone.append(_against_control(report))
        if adjusted <= alpha and _lacks_direction(report, alpha):
            warnings = [*warnings, _NO_DIRECTION]
        if count < len(doses):  # All the steps must take one statistic.
            warnings = [text for text in warnings if text != report.low_power]
        diagnostics += [(f"the doses up to {dose!r}", text) for text in warnings]
    warn_once_each(diagnostics)
    steps = pd.DataFrame(
        rows, columns=["dose", "statistic", "pvalue", "pvalue_adjusted"]
    )
    steps["effective"] = steps["pvalue_adjusted"] <= alpha
    if keep_results:
        steps["result"] = np.fromiter(results, object)
        # A table at another level needs the least one at which each dose is effective.
        least = np.maximum.accumulate(np.maximum(steps["pvalue"].to_numpy(), alone))
        steps.attrs["least_alpha"] = dict(
            zip(steps["dose"], least.tolist(), strict=True)
        )
    return steps


def _against_control(report: Report) -> float:
    """Test the highest dose by itself, as lower ones alone can give a trend."""
    own = report.ends(-1) if report.test.is_reversed else report.rise
    return own.pvalue if own else 0.0


def _lacks_direction(report: Report, alpha: float) -> bool:
    if report.analysis.gives_direction or report.test.is_two_sided:
        return False
    return report.verdict(alpha) not in ("shown", "consistent")


def _is_contradicted(report: Report, alpha: float) -> bool:
    """Tell whether the data contradict the order; if two-sided, also its reverse."""
    if report.verdict(alpha) != "contradicted":
        return False
    if not report.test.is_two_sided:
        return True
    against = report.test.analyses[1].secondary("against")
    pvalue = against.pvalue if against else 1.0
    return min(pvalue, report.intervals.furthest(1).pvalue) <= alpha
