"""Adjust p-values for their number."""

import pandas as pd
from statsmodels.stats.multitest import multipletests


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
