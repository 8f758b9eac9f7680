"""One table, or one figure, of several results."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, get_args

import pandas as pd
from statsmodels.stats.multitest import multitest_alias, multitest_methods_names
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from ._checks import one_of, warn
from ._typing import LinkMeasure, Measure
from .models.multiplicity import adjusted, check_adjust
from .results.formats.summary import OrderSummary
from .results.many.columns import comparison
from .results.many.entries import leading_effects, read_entries
from .results.many.figures import diverging_bars, forest
from .results.many.rows import journal_table
from .results.results import TestResults

Results: TypeAlias = Sequence[TestResults] | Mapping[Any, TestResults] | pd.DataFrame


def _check_measure(measure: str | None) -> None:
    if measure is not None:
        one_of("measure", measure, get_args(Literal[Measure, LinkMeasure]))


def _adjustment(adjust: str, count: int) -> str:
    """Say how the p-values were adjusted."""
    method = multitest_methods_names[multitest_alias[adjust.lower()]]
    tests = f"these {count:,} tests" if count > 1 else "this one test"
    return f"The adjusted p-values allow for {tests} ({method})."


def summary_table(
    results: Results,
    *,
    layout: Literal["columns", "rows"] = "columns",
    adjust: str | None = None,
    measure: Measure | LinkMeasure | None = None,
) -> OrderSummary:
    """Set several results in one table.

    Parameters
    ----------
    results : list or dict of TestResults, or DataFrame
        A dict's keys name the results. A frame is that of `fit_by` with
        ``keep_results=True``, or some of its rows.
    layout : {"columns", "rows"}
        ``"columns"`` sets a few results side by side, with all their tests.
        ``"rows"`` is a journal's table: a row for each result, with each group's n
        and summary, the effect with its 95% interval, and the p-value.
    adjust : str, optional
        A method of ``statsmodels.stats.multitest.multipletests``, such as ``"holm"``.
        It adds p-values that are adjusted for the tests in this table.
    measure : str, optional
        One of the measures of `TestResults.effect_size`. By default it is the one
        that each result's verdict states. The groups compared are the verdict's.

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
    entries = read_entries(results, "summary_table")
    reports = entries.reports
    pvalues = pd.Series([report.test.pvalue.value for report in reports.values()])
    corrected = dict(zip(reports, adjusted(pvalues, adjust), strict=True))
    build = journal_table if layout == "rows" else comparison
    adjustment = _adjustment(adjust, len(reports)) if adjust else None
    return OrderSummary(
        build(entries, leading_effects(reports, measure), corrected, adjustment)
    )


def summary_plot(
    results: Results,
    *,
    kind: Literal["effects", "bars"] = "effects",
    ax: Any = None,
    measure: Measure | LinkMeasure | None = None,
) -> Any:
    """Draw several results in one figure.

    Parameters
    ----------
    results : list or dict of TestResults, or DataFrame
        As in `summary_table`.
    kind : {"effects", "bars"}
        A forest plot of each result's effect with its own 95% interval; or diverging
        stacked bars, for items that share a scale.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    measure : str, optional
        The forest plot's measure, as in `summary_table`. A ratio has a log axis.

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
    entries = read_entries(results, "summary_plot")
    if kind == "bars":
        if measure is not None:
            raise ValueError("measure= applies only to kind='effects'. Leave it out.")
        return diverging_bars(ax, entries).figure
    for name, report in entries.reports.items():
        if diagnostic := report.interval_diagnostic(by_stratum=False):
            warn(f"For {name!r}: {diagnostic}", HypothesisTestWarning)
    return forest(ax, entries, leading_effects(entries.reports, measure)).figure
