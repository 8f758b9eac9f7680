"""A two-group test for each pair of a model's groups, or of a factor's levels."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import flag
from .._running import long_loop
from .._typing import Array
from ..cones.posets import Edges, closure
from ..data import Axis, Finder
from ..inference.dunnett import Dunnett
from ..results.problem import axis_index
from ..results.reports.base import Report, with_newer_columns_last
from ..results.reports.verdict import ALPHA
from ..results.results import TestResults
from .multiplicity import (
    adjusted,
    adjusted_verdicts,
    adjustment_note,
    check_adjust,
    warn_once_each,
)

#: The adjustments that need the pairs' joint distribution, and whether each steps down.
DUNNETT = {"dunnett": False, "dunnett-step-down": True}

#: Tests a pair (smaller, larger), and gives the report and its warnings.
Run = Callable[[Array], tuple[Report, list[str]]]


def is_dunnett(adjust: object) -> bool:
    return isinstance(adjust, str) and adjust in DUNNETT


def _check_adjust(adjust: str | None, pairs: Array) -> None:
    if not is_dunnett(adjust):
        check_adjust(adjust)
    elif np.bincount(pairs.ravel()).max() < len(pairs):
        raise ValueError(
            f"adjust={adjust!r} compares each group with one control. Name it in "
            "versus=; or for all pairs use adjust='holm'."
        )


def ranked_pairs(
    edges: Edges | None, labels: Sequence[Any], versus: Any, adjust: str | None
) -> Array:
    """Return a row (smaller, larger) for each test; no `edges` is the chain."""
    count = len(labels)
    chain = tuple((place, place + 1) for place in range(count - 1))
    below = closure(edges or chain, count)
    if versus is not None:
        base = Finder(labels).find(versus, "versus", "groups")
        others = np.delete(np.arange(count), base)
        pairs = np.array([(a, base) if below[a, base] else (base, a) for a in others])
    else:
        pairs = np.argwhere(below)
    _check_adjust(adjust, pairs)
    return pairs


def every_pair(count: int, both_ways: bool) -> Array:
    """Return a row (smaller, larger) for each two groups, and then its reverse."""
    pairs = np.column_stack(np.triu_indices(count, 1))
    return np.hstack([pairs, pairs[:, ::-1]]).reshape(-1, 2) if both_ways else pairs


def unranked_pairs(
    labels: Sequence[Any], versus: Any, adjust: str | None, is_two_sided: bool
) -> Array:
    """Return the tests of groups that have no order.

    No direction was chosen beforehand, so each counts as a test, unless `versus` names
    the smaller group. A two-sided test has paid for both already.
    """
    count = len(labels)
    if versus is None:
        _check_adjust(adjust, every_pair(count, False))
        return every_pair(count, not is_two_sided)
    base = Finder(labels).find(versus, "versus", "groups")
    star = tuple((base, other) for other in range(count) if other != base)
    return ranked_pairs(star, labels, versus, adjust)


def _each_run(
    labels: Sequence[Any], pairs: Array, run: Run, progress: bool
) -> Iterator[tuple[Any, Any, Report]]:
    """Yield each pair's labels and report, and at the end give their warnings."""
    diagnostics = []
    quicker = "Compare fewer groups, or pass progress=True to watch."
    with long_loop(progress, len(pairs), "pairs of groups", quicker) as advance:
        for pair in pairs:
            report, warnings = run(pair)
            smaller, larger = (labels[place] for place in pair)
            name = f"{larger!r} against {smaller!r}"
            diagnostics += [(name, text) for text in warnings]
            yield smaller, larger, report
            advance(1)
    warn_once_each(diagnostics)


def pairwise(
    labels: Sequence[Any],
    pairs: Array,
    run: Run,
    adjust: str | None,
    joint: Dunnett | None,
    keep_results: bool,
    progress: bool = False,
) -> pd.DataFrame:
    """Tabulate the tests. Dunnett's adjustments need their `joint` distribution."""
    flag("keep_results", keep_results)
    method: str | Dunnett | None = adjust
    if joint is not None:
        method = replace(joint, steps_down=DUNNETT[str(adjust)])
    rows, evidence, results = [], [], []
    for smaller, larger, report in _each_run(labels, pairs, run, progress):
        rows.append({"smaller": smaller, "larger": larger, **report.frame_row()})
        evidence.append(report.evidence(ALPHA))
        if keep_results:
            results.append(TestResults(report))
    tests = pd.DataFrame(rows)
    tests["pvalue_adjusted"] = adjusted(tests["pvalue"], method)
    tests["verdict_adjusted"] = adjusted_verdicts(evidence, method)
    tests = with_newer_columns_last(tests)
    if keep_results:
        tests["result"] = np.fromiter(results, object)
        tests.attrs["adjustment"] = adjustment_note(adjust, f"{len(pairs)} comparisons")
    return tests


def dominance_matrix(
    groups: Axis, run: Run, alpha: float, adjust: str | None, progress: bool
) -> pd.DataFrame:
    """Give the verdict that each row's group is larger than each column's."""
    count = len(groups.labels)
    pairs = every_pair(count, True)
    runs = _each_run(groups.labels, pairs, run, progress)
    evidence = [own.evidence(alpha) for *_, own in runs]
    verdicts = np.full((count, count), np.nan, object)
    verdicts[pairs[:, 1], pairs[:, 0]] = adjusted_verdicts(evidence, adjust, alpha)
    index = axis_index(groups)
    return pd.DataFrame(verdicts, index.rename("larger"), index.rename("smaller"))
