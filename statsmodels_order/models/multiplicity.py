"""Adjust p-values for their number."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import (
    multipletests,
    multitest_alias,
    multitest_methods_names,
)
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import warn
from .._typing import Array
from ..inference.dunnett import Dunnett
from ..inference.options import FitOptions
from ..nulls import stages
from ..results.reports.base import Report
from ..results.reports.verdict import ALPHA, Evidence
from ..studies.base import Study

#: A Monte Carlo p-value is near its floor with at most so many extreme tables.
_FEW_EXTREME = 5
_LAST_STAGE = stages.MAIN[-1].needed_below


def check_adjust(adjust: str | None) -> None:
    if adjust is None or adjust == "holm":
        return
    try:
        multipletests([0.5], method=adjust)
    except (ValueError, AttributeError):
        message = (
            "adjust must be a method of multipletests, such as 'holm' or 'fdr_bh', "
            f"or None; got {adjust!r}."
        )
        if "dunnet" in str(adjust).lower():
            message += (
                " Dunnett's method is adjust='dunnett', in pairwise alone. Stepping "
                "down, it is adjust='dunnett-step-down'."
            )
        raise ValueError(message) from None


def _holm(pvalues: Array) -> Array:
    """Holm's (1979) method, without the garbage collection of ``multipletests``."""
    order, result = np.argsort(pvalues), np.empty(len(pvalues))
    result[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.minimum(result, 1)


def adjusted(pvalues: pd.Series, adjust: str | Dunnett | None) -> pd.Series:
    """Count only the tests that have a p-value."""
    result, tested = pvalues.copy(), pvalues.notna()
    if isinstance(adjust, Dunnett):
        result[:] = adjust(pvalues.to_numpy(float))
    elif adjust == "holm":
        result[tested] = _holm(pvalues[tested].to_numpy(float))
    elif adjust is not None and tested.any():
        result[tested] = multipletests(pvalues[tested], method=adjust)[1]
    return result


def adjustment_note(adjust: str | None, tests: str) -> str:
    """Say how p-values were adjusted, for the notes of a table."""
    if adjust is None:
        return ""
    alias = multitest_alias.get(adjust.lower())
    method = multitest_methods_names[alias] if alias else adjust.capitalize()
    return f"The adjusted p-values allow for {tests} ({method})."


def these(count: int, noun: str) -> str:
    return f"these {count:,} {noun}s" if count > 1 else f"this one {noun}"


def strictest_level(count: int, adjust: str | None, alpha: float = ALPHA) -> float:
    """Return a p-value that stays significant among so many, whatever the others."""
    if adjust is None:
        return alpha
    is_yekutieli = multitest_alias.get(adjust.lower()) == "fdr_by"
    return alpha / count / (np.log(count) + 1 if is_yekutieli else 1)


def run_to_level(
    study: Study, options: FitOptions, level: float
) -> tuple[Report, list[str]]:
    """Run a test, with enough resamples for its p-value to fall below `level`.

    All those below a fixed threshold are drawn again, and the new p-value stands
    whatever it is. So it stays valid, as in `nulls.stages`.
    """
    report, diagnostics = study.run(options)
    test = report.test
    pvalue = test.one_sided[test.is_reversed]
    needed = math.ceil(2 * len(test.analyses) / level) - 1
    if not pvalue.resamples or pvalue.resamples >= needed:
        return report, diagnostics
    if options.named_resamples is not None:
        if test.is_bound and test.pvalue.value > level and level < ALPHA:
            diagnostics.append(
                f"With n_resamples={pvalue.resamples} the p-value cannot be small "
                f"enough to be sure of surviving the adjustment. Pass {needed}, or "
                "leave it out."
            )
        return report, diagnostics
    if pvalue.value > min(_FEW_EXTREME / (pvalue.resamples + 1), _LAST_STAGE):
        return report, diagnostics
    rng = 0 if options.rng is None and options.method == "auto" else options.rng
    return study.run(
        replace(options, method="monte_carlo", n_resamples=needed, rng=rng)
    )


def adjusted_verdicts(
    evidence: Sequence[Evidence | None],
    adjust: str | Dunnett | None,
    alpha: float = ALPHA,
) -> pd.Series:
    """Give the verdicts once each p-value behind them is adjusted over the rows."""
    rows = {place: each for place, each in enumerate(evidence) if each}
    pvalues = pd.DataFrame(list(rows.values()), list(rows), Evidence._fields, float)
    pvalues = pvalues.reindex(range(len(evidence)))
    for name in Evidence._fields:
        # Dunnett's correlations are those of the tests for the order alone.
        by_holm = isinstance(adjust, Dunnett) and name in ("against", "reversal")
        pvalues[name] = adjusted(pvalues[name], "holm" if by_holm else adjust)
    verdicts = pd.Series(np.nan, range(len(evidence)), object)
    tested = pvalues.to_numpy()[list(rows)]
    verdicts[list(rows)] = [Evidence(*row).verdict(alpha) for row in tested]
    return verdicts


def warn_once_each(diagnostics: Sequence[tuple[str, str]]) -> None:
    """Give each warning of several tests once; a pair is a test's name and its text."""
    for text in dict.fromkeys(text for _, text in diagnostics):
        names = [name for name, own in diagnostics if own == text]
        more = f" and {len(names) - 1} more" if len(names) > 1 else ""
        warn(f"For {names[0]}{more}: {text}", HypothesisTestWarning)
