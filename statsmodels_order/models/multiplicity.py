"""Adjust p-values for their number."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from ..results.reports.verdict import ALPHA, Evidence


def check_adjust(adjust: str | None) -> None:
    if adjust is None:
        return
    try:
        multipletests([0.5], method=adjust)
    except (ValueError, AttributeError):
        raise ValueError(
            "adjust must be a method of multipletests, such as 'holm' or 'fdr_bh', "
            f"or None; got {adjust!r}."
        ) from None


def adjusted(pvalues: pd.Series, adjust: str | None) -> pd.Series:
    """Count only the tests that have a p-value."""
    result, tested = pvalues.copy(), pvalues.notna()
    if adjust is not None and tested.any():
        result[tested] = multipletests(pvalues[tested], method=adjust)[1]
    return result


def adjusted_verdicts(
    evidence: Sequence[Evidence | None], adjust: str | None
) -> pd.Series:
    """Give the verdicts once each p-value behind them is adjusted over the rows."""
    rows = {place: each for place, each in enumerate(evidence) if each}
    pvalues = pd.DataFrame(list(rows.values()), list(rows), Evidence._fields, float)
    pvalues = pvalues.apply(adjusted, adjust=adjust)
    verdicts = pd.Series(np.nan, range(len(evidence)), object)
    verdicts[list(rows)] = [Evidence(*row).verdict(ALPHA) for row in pvalues.to_numpy()]
    return verdicts
