"""One table, or one figure, of several results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from ._checks import one_of, warn
from ._typing import Label, LinkMeasure, Measure
from .models.arms import with_arm_tests
from .models.multiplicity import adjusted, adjustment_note, check_adjust, these
from .results.formats.document import Document
from .results.formats.summary import OrderSummary
from .results.many.cells import group_cells
from .results.many.columns import comparison
from .results.many.effects import line_effects
from .results.many.entries import Entries, level_of, read_entries, with_arms
from .results.many.figures import diverging_bars, forest
from .results.many.rows import journal_table
from .results.reports.base import Report
from .results.reports.group_summaries import Describe
from .results.reports.verdict import WIN_PROBABILITY
from .results.results import TestResults

Results: TypeAlias = Sequence[TestResults] | Mapping[Any, TestResults] | pd.DataFrame


def _check_measure(measure: str | None) -> None:
    if measure is not None:
        one_of("measure", measure, get_args(Literal[Measure, LinkMeasure]))


def _read_describe(describe: Any) -> Describe | None:
    if pd.api.types.is_list_like(describe):
        if categories := list(describe):
            return categories
    elif describe in (None, "median", "mean", "counts"):
        return describe
    raise ValueError(
        "describe must be 'median', 'mean', 'counts' or a list of categories, such as "
        f"['Agree', 'Strongly agree']; got {describe!r}."
    )


def _read_notes(title: Any, notes: Any) -> list[str]:
    if title is not None and not isinstance(title, str):
        raise TypeError(f"title must be text; got {title!r}.")
    own = (
        list(notes)
        if pd.api.types.is_list_like(notes)
        else []
        if notes is None
        else [notes]
    )
    if not all(isinstance(note, str) for note in own):
        raise TypeError(f"notes must be a list of texts; got {notes!r}.")
    return own


def _adjusted(tests: Sequence[Report | str | None], adjust: str) -> list[float]:
    pvalues = [a.test.pvalue.value if isinstance(a, Report) else np.nan for a in tests]
    return adjusted(pd.Series(pvalues, dtype=float), adjust).tolist()


def _with_adjusted_results(entries: Entries, adjust: str) -> Entries:
    pvalues = _adjusted([entry.report for entry in entries], adjust)
    rows = [replace(e, adjusted=p) for e, p in zip(entries, pvalues, strict=True)]
    note = adjustment_note(adjust, these(len(entries.reports), "test"))
    return replace(entries, rows=rows, adjustment=note)


def _with_adjusted_arms(entries: Entries, adjust: str | None) -> Entries:
    """Allow for all the table's arms; without a method, by Holm's in each result."""
    families = [[arm.test for arm in entry.arms] for entry in entries]
    note = adjustment_note("holm", "the comparisons within each result")
    if adjust:
        families = [[test for family in families for test in family]]
        count = sum(isinstance(test, Report) for test in families[0])
        note = adjustment_note(adjust, these(count, "comparison"))
    pvalues = (p for family in families for p in _adjusted(family, adjust or "holm"))
    rows = [
        replace(
            entry, arms=[replace(arm, adjusted=next(pvalues)) for arm in entry.arms]
        )
        for entry in entries
    ]
    return replace(entries, rows=rows, arm_adjustment=note)


def _with_pvalues(entries: Entries, adjust: str | None) -> Entries:
    """Test any arms, and adjust. The frames that did so themselves are left alone."""
    if adjust and entries.family == "step_down":
        raise ValueError(
            "The p-values of step_down already allow for the number of doses. Leave "
            "out adjust=."
        )
    entries = replace(entries, rows=[with_arm_tests(with_arms(e)) for e in entries])
    if adjust and entries.reports:
        entries = _with_adjusted_results(entries, adjust)
    if entries.has_arms and (adjust or not entries.family):
        entries = _with_adjusted_arms(entries, adjust)
    return entries


def summary_table(
    results: Results,
    *,
    layout: Literal["columns", "rows"] = "columns",
    adjust: str | None = None,
    measure: Measure | LinkMeasure | None = None,
    alpha: float | None = None,
    title: str | None = None,
    notes: Sequence[str] | None = None,
    describe: Literal["median", "mean", "counts"] | Sequence[Label] | None = None,
) -> OrderSummary:
    """Set several results in one table.

    Parameters
    ----------
    results : list or dict of TestResults, or DataFrame
        A dict's keys name the results. A frame is that of `fit_by`, ``pairwise`` or
        ``step_down`` with ``keep_results=True``, or some of its rows.
    layout : {"columns", "rows"}
        ``"columns"`` sets a few results side by side, with all their tests.
        ``"rows"`` is a journal's table: a row for each result, with each group's n
        and summary, the effect with its interval, and the p-value. Of three or more
        groups, each has its effect and its adjusted p-value against the control.
    adjust : str, optional
        A method of ``statsmodels.stats.multitest.multipletests``, such as ``"holm"``.
        It adds p-values that are adjusted for the tests in this table, and adjusts
        those of the arms over the whole table. Without it, the arms of each result
        are adjusted by Holm's method.
    measure : str, optional
        One of the measures of `TestResults.effect_size`. By default it is the one
        that each result's summary states first.
    alpha : float, optional
        The level of the verdicts, and 1 less that of the intervals. By default it is
        the level that a frame was made at, or else 0.05.
    title : str, optional
        By default it names the outcome and the groups.
    notes : list of str, optional
        Notes of your own, which follow the table's.
    describe : {"median", "mean", "counts"} or list, optional
        Each group's summary: with its quartiles, with its standard deviation, or the
        number and percentage in each category. A list names categories whose joint
        number and percentage are shown. By default it is the higher of two
        categories; else the median, or the mean of amounts that are mostly 0.

    Returns
    -------
    Summary
        It prints as text, and has ``as_text``, ``as_html``, ``as_latex``, ``as_csv``
        and ``to_docx``.

    Examples
    --------
    >>> from statsmodels_order import ICXTest, datasets, summary_table
    >>> model = ICXTest(datasets.employment.load_pandas().data)
    >>> results = {s: model.fit(statistic=s) for s in ("directed", "lrt")}
    >>> "p-value,0.0567,0.1657" in summary_table(results).as_csv()
    True
    >>> table = summary_table(results, layout="rows", adjust="holm")
    >>> "0.057,0.113" in table.as_csv()
    True
    """
    one_of("layout", layout, ("columns", "rows"))
    check_adjust(adjust)
    _check_measure(measure)
    describe, own_notes = _read_describe(describe), _read_notes(title, notes)
    alpha = level_of(results, alpha)
    entries = _with_pvalues(read_entries(results, "summary_table", alpha), adjust)
    build = journal_table if layout == "rows" else comparison
    cells = group_cells(entries, describe) if layout == "rows" or describe else {}
    table, all_notes = build(entries, cells, line_effects(entries, measure), alpha)
    if title is None:
        title = entries.title if layout == "rows" else "Order-Restricted Tests"
    return OrderSummary(Document(title, [], [], [table], [*all_notes, *own_notes]))


def summary_plot(
    results: Results,
    *,
    kind: Literal["effects", "bars"] = "effects",
    ax: Any = None,
    measure: Measure | LinkMeasure | None = None,
    alpha: float | None = None,
) -> Any:
    """Draw several results in one figure.

    Parameters
    ----------
    results : list or dict of TestResults, or DataFrame
        As in `summary_table`.
    kind : {"effects", "bars"}
        A forest plot of each result's or arm's effect with its own interval; or
        diverging stacked bars, for items that share a scale.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    measure : str, optional
        The forest plot's measure, as in `summary_table`. A ratio has a log axis.
    alpha : float, optional
        The chance that each interval misses; by default, as in `summary_table`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ValueError
        If the effects are of different measures, or the bars of different scales.

    Examples
    --------
    >>> from statsmodels_order import StochasticOrderTest, summary_plot
    >>> weeks = {"Week 4": [[9, 7, 4], [7, 7, 6]], "Week 8": [[9, 8, 3], [3, 7, 10]]}
    >>> results = {week: StochasticOrderTest(weeks[week]).fit() for week in weeks}
    >>> summary_plot(results).axes[0].get_xlabel()
    'Win probability (95% CI), group 1 vs group 0'
    """
    one_of("kind", kind, ("effects", "bars"))
    _check_measure(measure)
    alpha = level_of(results, alpha)
    entries = read_entries(results, "summary_plot", alpha)
    if kind == "bars":
        if measure is not None:
            raise ValueError("measure= applies only to kind='effects'. Leave it out.")
        return diverging_bars(ax, entries).figure
    entries = replace(entries, rows=list(map(with_arms, entries)))
    for entry in entries:
        for text in {a.interval_diagnostic(by_stratum=False) for a in entry.sources}:
            if text:
                warn(
                    f"For {entry.name or 'the frame'!r}: {text}", HypothesisTestWarning
                )
    effects = line_effects(entries, measure)
    is_mixed = len({effect.measure for effect in effects.values()}) > 1
    if is_mixed and all(report.headline() for report in entries.sources):
        effects = line_effects(entries, WIN_PROBABILITY)  # All of them have that.
    return forest(ax, entries, effects, alpha).figure
