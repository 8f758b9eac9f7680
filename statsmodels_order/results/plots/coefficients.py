"""The free estimates, with the restricted ones beside them."""

from typing import Any

import numpy as np

from ...cones.null_distributions import StudentT
from ...fitted.coefficients import Coefficients
from ...fitted.factors import FactorLevels
from ...fitted.hypothesis import Hypothesis
from ...fitted.restricted_fit import RestrictedFit
from ..formats import numbers
from ..formats.document import capitalized, joined
from .axes import (
    COLOURS,
    GREY,
    MANY,
    add_legend,
    axes_for,
    set_ticks,
    wrapped,
)


def level_axis(estimates: Coefficients, factor: FactorLevels) -> str:
    """Name the scale of a factor's effects, which are measured from its first level."""
    measure = joined("log" if estimates.gives_ratios else None, estimates.measure)
    return capitalized(f"{measure} vs {factor.level_names[0]}")


def draw_estimates(
    estimates: Coefficients,
    hypothesis: Hypothesis,
    fit: RestrictedFit,
    ax: Any,
    alpha: float,
) -> Any:
    """Draw a factor's effects or else the constrained parameters; return the axes."""
    factor, ax = hypothesis.factor, axes_for(ax)
    if factor is None:
        places = np.flatnonzero(hypothesis.constraints.matrix.any(axis=0))
        rows = np.eye(len(estimates.names))[places]
        labels, names = [estimates.names[i] for i in places], ("Parameter", "Estimate")
    else:
        rows, labels = factor.effects, list(factor.levels)
        names = factor.name, wrapped(level_axis(estimates, factor), 44)
    x, size = np.arange(len(rows)), 6 if len(rows) <= MANY else 3
    half_width = StudentT(estimates.df).critical(alpha / 2) * estimates.errors(rows)
    ax.axhline(0, color=GREY, lw=0.8, zorder=0)
    free = ax.errorbar(
        x,
        rows @ estimates.params,
        half_width,
        fmt="o",
        color=COLOURS[0],
        mfc="w",
        ms=size,
    )
    restricted = ax.plot(
        x,
        rows @ fit.restricted,
        "D-" if hypothesis.is_path else "D",
        color=COLOURS[1],
        ms=0.6 * size,
        zorder=3,
    )[0]
    ax.set_xlim(-0.5, len(x) - 0.5)
    ax.margins(y=0.15)
    add_legend(
        ax,
        [
            (free, f"free, with its {numbers.level(1 - alpha)} interval"),
            (restricted, "fitted under H1"),
        ],
    )
    set_ticks(ax, x, labels)
    ax.set_xlabel(wrapped(names[0]))
    ax.set_ylabel(names[1])
    return ax
