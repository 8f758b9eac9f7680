"""The statistic's null distribution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import tail_sums
from ...cones.null_distributions import NullDistribution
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
    entries, top = [], 0.0
    if found.method != "asymptotic":
        cost = analysis.statistic.cost(analysis.table[None], None)
        count = int(np.clip(2 / cost, 200, 10_000))
        draws = null_sample(
            analysis.statistic, analysis.order.space(analysis.table), count, 0
        )
        values, repeats = np.unique(draws.round(9), return_counts=True)
        line = ax.step(values, tail_sums(repeats) / count, color=COLOURS[0])[0]
        entries.append((line, f"null distribution, from {count:,} draws"))
        top = values[-1]
    law = None if entries and analysis.fails("main") else analysis.law
    name = analysis.statistic.title
    return plot_law(law, analysis.value, found, pvalue, name, title, ax, entries, top)


def plot_law(
    law: NullDistribution | None,
    value: float,
    found: PValue,
    pvalue: str,
    statistic_title: str,
    title: str,
    ax: Any,
    entries: Sequence[tuple[Any, str]] = (),
    top: float = 0.0,
) -> Any:
    """Draw a law and the observed value, beside `entries` that reach to `top`."""
    ax, entries = axes_for(ax), list(entries)
    if law is not None:
        curve = law.distribution
        start = min(value, curve.isf(0.999), 0)
        x = np.linspace(start, 1.05 * max(top, value, curve.isf(0.001), 1), 400)[1:]
        entries.append(
            (ax.plot(x, curve.sf(x), "--", color="black", lw=1)[0], law.name)
        )
    observed = f"observed {numbers.statistic(value)}, p-value {pvalue}"
    entries.append((ax.axvline(value, color=COLOURS[1]), observed))
    ax.set_ylim(1e-5 if found.value < 1e-3 else 1e-4, 1.5)
    ax.set_yscale("log")
    add_legend(ax, entries)
    ax.set_xlabel(statistic_title[:1].upper() + statistic_title[1:])
    ax.set_ylabel("Chance of this value or more under H0")
    ax.set_title(wrapped(title), fontsize="medium")
    return ax.figure
