"""A two-group test for each pair of a model's groups, or of a factor's levels."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import flag
from .._typing import Array
from ..cones.posets import Edges, closure
from ..data import Finder
from ..inference.dunnett import Dunnett
from ..results.reports.base import Report, with_newer_columns_last
from ..results.reports.verdict import ALPHA
from ..results.results import TestResults
from .multiplicity import adjusted, adjusted_verdicts, check_adjust, warn_once_each

#: The adjustments that need the pairs' joint distribution, and whether each steps down.
DUNNETT = {"dunnett": False, "dunnett-step-down": True}


def is_dunnett(adjust: object) -> bool:
    return isinstance(adjust, str) and adjust in DUNNETT


def ranked_pairs(
    edges: Edges | None, labels: Sequence[Any], versus: Any, adjust: str | None
) -> Array:
    """Return a row (smaller, larger) for each test; no `edges` is the chain."""
    if not is_dunnett(adjust):
        check_adjust(adjust)
    count = len(labels)
    chain = tuple((place, place + 1) for place in range(count - 1))
    below = closure(edges or chain, count)
    if versus is not None:
        base = Finder(labels).find(versus, "versus", "groups")
        others = np.delete(np.arange(count), base)
        return np.array([(a, base) if below[a, base] else (base, a) for a in others])
    pairs = np.argwhere(below)
    if is_dunnett(adjust) and np.bincount(pairs.ravel()).max() < len(pairs):
        raise ValueError(
            f"adjust={adjust!r} compares each group with one control. Name it in "
            "versus=; or for all pairs use adjust='holm'."
        )
    return pairs


def pairwise(
    labels: Sequence[Any],
    pairs: Array,
    run: Callable[[Array], tuple[Report, list[str]]],
    adjust: str | None,
    joint: Dunnett | None,
    keep_results: bool,
) -> pd.DataFrame:
    """Tabulate the tests; `run` gives a pair's report and its warnings.

    Dunnett's adjustments need the `joint` distribution of the pairs' statistics.
    """
    flag("keep_results", keep_results)
    method: str | Dunnett | None = adjust
    if joint is not None:
        method = replace(joint, steps_down=DUNNETT[str(adjust)])
    rows, diagnostics, evidence, results = [], [], [], []
    for pair in pairs:
        report, warnings = run(pair)
        smaller, larger = (labels[place] for place in pair)
        rows.append({"smaller": smaller, "larger": larger, **report.frame_row()})
        evidence.append(report.evidence(ALPHA))
        if keep_results:
            results.append(TestResults(report))
        diagnostics += [(f"{larger!r} against {smaller!r}", text) for text in warnings]
    warn_once_each(diagnostics)
    tests = pd.DataFrame(rows)
    tests["pvalue_adjusted"] = adjusted(tests["pvalue"], method)
    tests["verdict_adjusted"] = adjusted_verdicts(evidence, method)
    tests = with_newer_columns_last(tests)
    if keep_results:
        tests["result"] = np.fromiter(results, object)
    return tests
