"""The picture in which each order can be seen, and the null distribution."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._running import import_extra
from .._typing import Array
from ..data import Finder, as_numbers
from ..nulls.monte_carlo import null_sample
from ..nulls.spaces import space_of
from ..orders.base import ratio, shares, tail_sums
from ..orders.bias import BiasOrder
from ..orders.cells import CumulativeOrder
from ..orders.groups import GroupOrder
from . import numbers
from .document import one_line
from .report import STATISTIC_NAMES, Report

#: Okabe and Ito's palette, which readers with colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>"
_GREY = "#BBBBBB"
_MANY = 40


def axes_for(ax: Any) -> Any:
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "plot", "Plotting")
    ax = pyplot.subplots(figsize=(6.8, 4.4), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _text(label: Any, columns: int = 70) -> str:
    """Wrap a label, and keep matplotlib from reading it as mathematics."""
    lines = textwrap.wrap(
        one_line(numbers.label(label)), columns, max_lines=3, placeholder=" ..."
    )
    return "\n".join(lines).replace("$", r"\$")


def _legend(
    ax: Any, entries: Sequence[tuple[Any, Any]], title: str | None = None
) -> None:
    # Labels are set afterwards: matplotlib hides one that starts with an underscore.
    legend = ax.legend(
        [handle for handle, _ in entries],
        ["-"] * len(entries),
        fontsize="small",
        ncols=1 + len(entries) // 10,
        framealpha=0.7,
        title=_text(title, 34) if title else None,
        title_fontsize="small",
    )
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set_text(_text(label, 34))


def _ticks(ax: Any, x: Array, labels: Sequence[Any]) -> None:
    """Label as many places as have room."""
    if len(x) > _MANY and list(x) == list(labels):
        return  # The axis is the variable's own, and its round numbers read best.
    chosen, room = [0], np.ptp(x) / (20 if len(x) <= 20 else 9)
    for place in range(1, len(x)):
        if x[place] - x[chosen[-1]] >= room:
            chosen.append(place)
    shown = [labels[place] for place in chosen]
    if len(x) > _MANY:
        shown = [
            f"{label:.4g}" if isinstance(label, float) else label for label in shown
        ]
    columns = max(
        int(72 * np.diff(x[chosen]).min(initial=np.ptp(x) + 1) / (np.ptp(x) + 1)), 3
    )
    if (
        max(len(word) for label in shown for word in numbers.label(label).split())
        <= columns
    ):
        ax.set_xticks(x[chosen], [_text(label, columns) for label in shown])
    else:
        ax.set_xticks(
            x[chosen], [_text(label, 24) for label in shown], rotation=35, ha="right"
        )


def plot_order(report: Report, ax: Any, stratum: Any) -> Any:
    order = report.problem.order
    if stratum is not None and report.problem.layout.strata is None:
        raise ValueError("stratum= applies only to a result with strata.")
    if isinstance(order, GroupOrder):
        weights, title = _stratum_weights(report, stratum)
        ax = axes_for(ax)
        _curves(report, order, ax, weights)
    else:
        ax, title = axes_for(ax), ""
        (_mirrored_bars if isinstance(order, BiasOrder) else _bars)(report, ax)
    ax.set_title(_text(report.problem.wording.title + title), fontsize="medium")
    return ax.figure


def _stratum_weights(report: Report, stratum: Any) -> tuple[Array, str]:
    table, strata = report.problem.table, report.problem.layout.strata
    if strata is None or len(table) == 1:
        return np.ones(1), ""
    weights = table.sum(axis=(1, 2)) * np.all(table.any(axis=2), axis=1)
    if stratum is None and weights.any():
        return shares(weights), ", averaged over strata"
    if stratum is None:
        place = int(table.any(axis=2).sum(axis=1).argmax())
    else:
        place = Finder(strata.labels).find(stratum, "stratum", "strata")
    return 1.0 * (np.arange(len(table)) == place), f", stratum {strata.labels[place]}"


def _curve(order: GroupOrder, p: Array) -> tuple[Array, str]:
    """Return a value for each group and category, and what the values are."""
    measures = order.comparison(np.arange(p.shape[1])).measures
    if order.name == "icx":
        return np.pad(
            measures(p), ((0, 0), (0, 1))
        ), "Mean excess over the score (stop-loss)"
    if order.name == "icv":
        return np.pad(-measures(p), ((0, 0), (1, 0))), "Mean shortfall below the score"
    if order.name == "hazard_rate":
        return ratio(
            p, tail_sums(p), np.nan
        ), "Hazard: share that stops here, once here"
    if order.name == "likelihood_ratio":
        return ratio(p, p.mean(axis=0), np.nan), "Share over the groups' mean share"
    return np.cumsum(p, axis=1), "Cumulative share"


def _curves(report: Report, order: GroupOrder, ax: Any, weights: Array) -> None:
    problem, layout = report.problem, report.problem.layout
    assert layout.groups is not None
    fitted, name = _curve(order, np.tensordot(weights, report.analysis.fitted, 1))
    observed = _curve(order, np.tensordot(weights, shares(problem.table), 1))[0]
    is_continuous = (
        len(order.scores) > _MANY and order.scores == layout.categories.labels
    )
    x = (
        np.array(order.scores)
        if problem.wording.shows_scores or is_continuous
        else np.arange(fitted.shape[1])
    )
    count, few = len(fitted), len(x) <= _MANY
    colours = COLOURS
    if count > len(COLOURS):
        colours = import_extra("matplotlib", "plot", "Plotting").colormaps["cividis"](
            np.linspace(0, 1, count)
        )
    entries: list[tuple[Any, Any]] = []
    for i in np.flatnonzero(weights @ problem.table.any(axis=2)):
        style = (
            {"marker": _MARKERS[i % 7], "mfc": "none", "ls": "none"}
            if few
            else {"ls": ":"}
        )
        line = ax.plot(x, fitted[i], color=colours[i])[0]
        points = ax.plot(x, observed[i], color=colours[i], **style)[0]
        entries.append(((line, points), layout.groups.labels[i]))
    if order.k0 is not None:
        entries.append(
            (
                ax.axvspan(-0.3, order.k0 - 0.7, color=_GREY, alpha=0.3, lw=0),
                "covered by the order",
            )
        )
    _legend(ax, entries, layout.groups.name)
    _ticks(ax, x, layout.categories.labels)
    key = f"{'points' if few else 'dotted'}: observed; lines: fitted under the order"
    ax.set_xlabel(f"{_text(layout.categories.name or 'Category')}\n({key})")
    ax.set_ylabel(name)


def _bars(report: Report, ax: Any) -> None:
    problem, order = report.problem, report.problem.order
    table, covered = problem.table, problem.covered
    values = [shares(table), report.analysis.fitted, order.null(table[None])[0]]
    cells = np.arange(len(table))
    if isinstance(order, CumulativeOrder):
        cells = np.concatenate([covered, np.setdiff1d(cells, covered)]).astype(int)
        values = [np.cumsum(part[cells]) for part in values]
    x, inside = np.arange(len(cells)), np.isin(cells, covered)
    entries = [
        (
            ax.bar(x[inside], values[0][inside], color=COLOURS[5]),
            "observed" + ", covered by the order" * (not inside.all()),
        )
    ]
    if not inside.all():
        entries.append(
            (
                ax.bar(
                    x[~inside], values[0][~inside], color=_GREY, hatch="//", ec="white"
                ),
                "observed, not covered",
            )
        )
    size = 6 if len(x) <= _MANY else 2
    entries.append(
        (
            ax.plot(x, values[1], "o", color=COLOURS[1], ms=size)[0],
            "fitted under the order",
        )
    )
    entries.append(
        (ax.hlines(values[2], x - 0.45, x + 0.45, color="black", lw=1), "null")
    )
    if not isinstance(order, CumulativeOrder):
        ax.set_ylim(0, 1.35 * np.max(values))
    _legend(ax, entries)
    _ticks(ax, x, [problem.layout.categories.labels[cell] for cell in cells])
    ax.set_xlabel(_text(problem.layout.categories.name or "Category"))
    ax.set_ylabel("Cumulative share" if isinstance(order, CumulativeOrder) else "Share")


def _mirrored_bars(report: Report, ax: Any) -> None:
    """Draw what lies above the centre upwards, and its mirror downwards."""
    table, labels = report.problem.table, report.problem.layout.categories.labels
    k = len(table) // 2
    sides = np.array([np.arange(k + 1, 2 * k + 1), np.arange(k - 1, -1, -1)])
    observed, fitted = shares(table)[sides], report.analysis.fitted[sides]
    x, entries = np.arange(k), []
    names = "above the centre", "below the centre"
    if k > _MANY:  # Single bars would hold one observation each.
        x = np.array(as_numbers(labels[k + 1 :]) or x)
        for side, name in enumerate(names):
            entries.append(
                (
                    ax.plot(x, tail_sums(observed[side]), ":", color=COLOURS[side])[0],
                    f"{name}, observed",
                )
            )
            entries.append(
                (
                    ax.plot(x, tail_sums(fitted[side]), color=COLOURS[side])[0],
                    f"{name}, fitted",
                )
            )
        ax.set_ylabel("Share this far out, or further")
    elif k:
        signs = np.array([[1], [-1]])
        for side, name in enumerate(names):
            entries.append(
                (
                    ax.bar(
                        x, signs[side] * observed[side], 0.7, color=COLOURS[5 - side]
                    ),
                    name,
                )
            )
        both = np.tile(x, 2)
        entries.append(
            (
                ax.plot(both, (signs * fitted).ravel(), "o", color="black", ms=5)[0],
                "fitted under the bias",
            )
        )
        entries.append(
            (
                ax.hlines(
                    (signs * observed.mean(axis=0)).ravel(),
                    both - 0.42,
                    both + 0.42,
                    color="black",
                    lw=1,
                ),
                "symmetry",
            )
        )
        ax.axhline(0, color="black", lw=0.6)
        ax.yaxis.set_major_formatter(lambda value, _: f"{abs(value):.3g}")
        ax.set_ylabel("Share")
    if k:
        _legend(ax, entries)
        pairs = [
            labels[up]
            if k > _MANY
            else f"{numbers.label(labels[up])} / {numbers.label(labels[down])}"
            for up, down in sides.T
        ]
        _ticks(ax, x, pairs)
    name = report.problem.layout.categories.name or "Value"
    hidden = f", with {shares(table)[k]:.1%} at the centre (not drawn)"
    ax.set_xlabel(_text(name + hidden * bool(table[k])))


def plot_null(report: Report, ax: Any) -> Any:
    """Draw the chance of each value or more, where the p-value can be read off."""
    analysis, ax = report.analysis, axes_for(ax)
    entries, top = [], analysis.value
    if report.found.method != "asymptotic":
        cost = analysis.statistic.cost(analysis.table[None], None)
        count = int(np.clip(2 / cost, 200, 10_000))
        draws = null_sample(
            analysis.statistic, space_of(analysis.order, analysis.table), count, 0
        )
        values, repeats = np.unique(draws.round(9), return_counts=True)
        line = ax.step(values, tail_sums(repeats) / count, color=COLOURS[0])[0]
        entries.append((line, f"null distribution, from {count:,} draws"))
        top = max(top, values[-1])
    if not (analysis.is_sparse and entries):
        law = analysis.law.distribution
        x = np.linspace(0, 1.05 * max(top, law.isf(0.001), 1), 400)[1:]
        entries.append(
            (ax.plot(x, law.sf(x), "--", color="black", lw=1)[0], "chi-bar-square law")
        )
    observed = f"observed {numbers.statistic(analysis.value)}, p-value {report.pvalue}"
    entries.append((ax.axvline(analysis.value, color=COLOURS[1]), observed))
    ax.set_ylim(1e-5 if report.found.value < 1e-3 else 1e-4, 1.5)
    ax.set_yscale("log")
    _legend(ax, entries)
    ax.set_xlabel(STATISTIC_NAMES[analysis.statistic_name].capitalize())
    ax.set_ylabel("Chance of this value or more under H0")
    ax.set_title(_text(report.problem.wording.title), fontsize="medium")
    return ax.figure
