"""The statistic's null distribution."""

from typing import Any

import numpy as np

from ..._arrays import tail_sums
from ...inference.analysis import Analysis
from ...nulls.monte_carlo import null_sample
from ...nulls.ranking import PValue
from ..formats import numbers
from .axes import COLOURS, add_legend, axes_for, wrapped


def plot_null(
    analysis: Analysis, found: PValue, pvalue: str, title: str, ax: Any
) -> Any:
    """Draw the chance of each value or more, where the p-value can be read off."""
    ax = axes_for(ax)
    entries, top = [], analysis.value
    if found.method != "asymptotic":
        cost = analysis.statistic.cost(analysis.table[None], None)
        count = int(np.clip(2 / cost, 200, 10_000))
        draws = null_sample(
            analysis.statistic, analysis.order.space(analysis.table), count, 0
        )
        values, repeats = np.unique(draws.round(9), return_counts=True)
        line = ax.step(values, tail_sums(repeats) / count, color=COLOURS[0])[0]
        entries.append((line, f"null distribution, from {count:,} draws"))
        top = max(top, values[-1])
    if not (analysis.is_sparse and entries):
        law = analysis.law.distribution
        x = np.linspace(0, 1.05 * max(top, law.isf(0.001), 1), 400)[1:]
        entries.append(
            (ax.plot(x, law.sf(x), "--", color="black", lw=1)[0], analysis.law.name)
        )
    observed = f"observed {numbers.statistic(analysis.value)}, p-value {pvalue}"
    entries.append((ax.axvline(analysis.value, color=COLOURS[1]), observed))
    ax.set_ylim(1e-5 if found.value < 1e-3 else 1e-4, 1.5)
    ax.set_yscale("log")
    add_legend(ax, entries)
    ax.set_xlabel(analysis.statistic.title.capitalize())
    ax.set_ylabel("Chance of this value or more under H0")
    ax.set_title(wrapped(title), fontsize="medium")
    return ax.figure
