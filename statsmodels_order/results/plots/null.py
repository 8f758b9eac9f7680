"""The statistic's null distribution."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._arrays import tail_sums
from ...cones.null_distributions import NullDistribution
from ...inference.main_test import MainTest
from ...inference.table_analysis import TableAnalysis
from ...nulls.monte_carlo import null_sample
from ...spaces.base import Space
from ...statistics.base import Statistic
from ..formats import numbers
from .axes import COLOURS, add_legend, axes_for


def draw_permutation_null(ax: Any, test: MainTest[TableAnalysis], title: str) -> Any:
    """Draw a sample of the permutation distribution, beside its approximation."""
    analysis = test.leading
    null = None if analysis.fails("main") else analysis.main.null
    space = analysis.order.space(analysis.table)
    return draw_resampled_null(ax, test, analysis.statistic, space, null, title)


def draw_resampled_null(
    ax: Any,
    test: MainTest,
    statistic: Statistic,
    space: Space,
    null: NullDistribution | None,
    title: str,
) -> Any:
    """Do the same for any statistic on any space."""
    ax, table = axes_for(ax), space.table
    count = int(np.clip(2 / statistic.cost(table[None], None), 200, 10_000))
    draws = null_sample(statistic, space, count, 0)
    values, repeats = np.unique(draws.round(9), return_counts=True)
    line = ax.step(values, tail_sums(repeats) / count, color=COLOURS[0])[0]
    entries = [(line, f"null distribution, from {count:,} draws")]
    return draw_null(ax, test, null, title, entries, values[-1])


def draw_null(
    ax: Any,
    test: MainTest,
    null: NullDistribution | None,
    title: str,
    entries: Sequence[tuple[Any, str]] = (),
    top: float = 0.0,
) -> Any:
    """Draw the chance of each value or more, beside `entries` that reach to `top`."""
    ax, entries, value = axes_for(ax), list(entries), test.leading.main.statistic
    if null is not None:
        curve = null.frozen
        start = min(value, curve.isf(0.999), 0)
        x = np.linspace(start, 1.05 * max(top, value, curve.isf(0.001), 1), 400)[1:]
        line = ax.plot(x, curve.sf(x), "--", color="black", lw=1)[0]
        entries.append((line, null.name))
    pvalue = numbers.pvalue(test.pvalue.value, test.error, test.is_bound)
    observed = f"observed {numbers.statistic(value)}, p-value {pvalue}"
    if test.is_two_sided:
        observed += " (two-sided)"
    entries.append((ax.axvline(value, color=COLOURS[1]), observed))
    ax.set_ylim(1e-5 if test.pvalue.value < 1e-3 else 1e-4, 1.5)
    ax.set_yscale("log")
    add_legend(ax, entries)
    ax.set_xlabel(title[:1].upper() + title[1:])
    ax.set_ylabel("Chance of this value or more under H0")
    return ax
