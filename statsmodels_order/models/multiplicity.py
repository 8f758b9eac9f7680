"""Adjust p-values for their number."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests, multitest_alias
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import warn
from .._typing import Array
from ..inference.dunnett import Dunnett
from ..results.reports.verdict import ALPHA, Evidence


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


def strictest_level(count: int, adjust: str | None) -> float:
    """Return a p-value that stays significant among so many, whatever the others."""
    if adjust is None:
        return ALPHA
    is_yekutieli = multitest_alias.get(adjust.lower()) == "fdr_by"
    return ALPHA / count / (np.log(count) + 1 if is_yekutieli else 1)


def adjusted_verdicts(
    evidence: Sequence[Evidence | None], adjust: str | Dunnett | None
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
    verdicts[list(rows)] = [Evidence(*row).verdict(ALPHA) for row in tested]
    return verdicts


def warn_once_each(diagnostics: Sequence[tuple[str, str]]) -> None:
    """Give each warning of several tests once; a pair is a test's name and its text."""
    for text in dict.fromkeys(text for _, text in diagnostics):
        names = [name for name, own in diagnostics if own == text]
        more = f" and {len(names) - 1} more" * (len(names) > 1)
        warn(f"For {names[0]}{more}: {text}", HypothesisTestWarning)
