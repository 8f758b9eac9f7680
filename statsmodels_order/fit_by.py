"""One test for each segment of a data frame."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from itertools import chain, islice
from typing import Any, cast

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from ._checks import entropy, flag, fraction, warn
from ._running import in_jobs, long_loop
from ._typing import Array
from .data import (
    CodesByColumn,
    SegmentRecords,
    caller_names,
    check_column,
    check_missing,
    column_label,
    encode,
    is_margin,
    unordered_scale,
)
from .inference.options import FitOptions
from .inference.permutation import PermutationAnalysis
from .models.arguments import Labels
from .models.base import OrderModel, model_type
from .models.multiplicity import (
    adjusted,
    adjusted_verdicts,
    check_adjust,
    run_to_level,
    strictest_level,
)
from .results.reports.base import FRAME_COLUMNS, Report, with_newer_columns_last
from .results.reports.conclusions import Conclusions
from .results.reports.counts import CountsReport
from .results.results import TestResults
from .studies.base import Segment, Study
from .tuning import costs

_BATCH = 128
_QUICKER = "Pass n_jobs=-1, or method='asymptotic' if they are large."


def _segments(
    frame: pd.DataFrame, names: list[Any], missing: str
) -> tuple[Array, pd.DataFrame]:
    """Return each row's segment number, and the segments' labels, sorted."""
    places, labels = [], []
    for name in names:
        codes, seen = encode(frame[name])
        check_missing(
            (codes < 0).sum(), missing, f"The column {name!r} has missing values"
        )
        scale = unordered_scale(seen, "segment column")
        places.append(np.append(scale.places, len(scale))[codes])
        labels.append([*scale.axis.labels, None])
    shape = tuple(map(len, labels))
    numbers, cells = pd.factorize(np.ravel_multi_index(places, shape), sort=True)
    keys = {
        name: [known[place] for place in at]
        for name, known, at in zip(
            names, labels, np.unravel_index(cells, shape), strict=True
        )
    }
    return numbers, pd.DataFrame(keys)


def _skipped(keys: pd.DataFrame, segments: SegmentRecords) -> list[str]:
    """Say, for each segment, why it is no real segment; mostly nothing."""
    reasons = np.where(
        keys.isna().any(axis=1), "The segment's label is missing.", ""
    ).tolist()
    sizes = pd.Series(np.bincount(segments.codes, segments.weights, len(keys)))
    for name in keys:
        others = [keys[other] for other in keys if other != name] or np.zeros(len(keys))
        is_sum = 2 * sizes == sizes.groupby(others).transform("sum")
        for row in np.flatnonzero(is_sum & keys[name].map(is_margin)):
            reasons[row] = "The segment is the total of the others."
    return reasons


def _fit_batch(
    study: Study,
    options: FitOptions,
    level: float,
    alpha: float,
    keep: bool,
    margins: dict[Hashable, dict[str, Any]],
    batch: list[Segment | str],
) -> list[dict[str, Any]]:
    wording, fitted = study.problem.wording, {}
    rows: list[dict[str, Any]] = []
    for place, segment in enumerate(batch):
        rows.append(
            {"model": wording.model, "order": wording.order, "test": options.statistic}
        )
        if isinstance(segment, str):
            rows[place] |= {"nobs": 0, "reason": segment}
            continue
        rows[place]["nobs"] = int(segment.weights.sum())
        try:
            report, notes = run_to_level(study.of_segment(segment), options, level)
            fitted[place] = _on_whole_scale(report, study).at(alpha), notes
        except (ValueError, RuntimeError) as error:
            rows[place]["reason"] = str(error)
    plain = [
        report
        for report, _ in fitted.values()
        if type(report) is CountsReport and report.problem.order.counts_cells
    ]
    for each in plain:
        cast(PermutationAnalysis, each.analysis).share_margins(margins)
    with suppress(ValueError, RuntimeError):  # The row at fault will give the reason.
        PermutationAnalysis.fit_together([own.analysis for own in plain])
        Conclusions.solve_together([report.conclusions for report in plain], alpha)
    for place, (report, diagnostics) in fitted.items():
        try:
            rows[place] = {
                **report.frame_row(),
                "evidence": report.evidence(alpha),
                "warning": " ".join(diagnostics) or np.nan,
                "result": TestResults(report) if keep else None,
            }
        except (ValueError, RuntimeError) as error:
            rows[place]["reason"] = str(error)
    return rows


def _on_whole_scale(report: Report, study: Study) -> Report:
    """Tell a segment's report of the categories that only other segments have."""
    layout = study.problem.layout
    if layout.groups is None or not isinstance(report, CountsReport):
        return report
    return replace(report, scale=layout.categories.labels)


def _seconds_each(
    study: Study, options: FitOptions, some: list[Segment | str]
) -> float:
    """Count the work of a segment's row, judging by a few."""
    seconds = []
    for segment in some:
        if not isinstance(segment, str):
            with suppress(ValueError, RuntimeError):  # Its row will give the reason.
                own = study.of_segment(segment)
                each = own.analysis(options).seconds(options)
                seconds.append(
                    costs.SEGMENT_SECONDS
                    + each * (1 + (options.alternative != "order"))
                )
    return float(np.mean(seconds or [0]))


def fit_by(
    model_class: type[OrderModel],
    formula: str,
    data: Any,
    by: Labels,
    *,
    adjust: str | None = "holm",
    n_jobs: int | None = 1,
    keep_results: bool = False,
    alpha: float = 0.05,
    **options: Any,
) -> pd.DataFrame:
    """Run one test for each segment, and adjust the p-values for their number.

    The categories, scores and direction are settled once, from all the data.

    Parameters
    ----------
    model_class : type
        One of the four models.
    formula : str
        As in its ``from_formula``.
    data : DataFrame
        The records.
    by : str or list of str
        The columns whose values make the segments.
    adjust : str or None
        A method of ``statsmodels.stats.multitest.multipletests``, or None for no
        adjustment. It counts only the segments that were tested.
    n_jobs : int or None
        As in joblib: -1 is every core, -2 all but one, and None is 1 unless
        ``joblib.parallel_config`` says otherwise. The result does not depend on it.
    keep_results : bool
        Add a last column, ``result``, with each segment's `TestResults`, or None.
        `summary_table` and `summary_plot` then take the frame.
    alpha : float
        The level of the verdicts, and 1 less that of the intervals.
    **options
        ``subset``, ``eval_env``, and the arguments of the model and of its ``fit``. An
        integer ``rng`` gives each segment the p-value that it would get by itself,
        but for one so near the Monte Carlo floor that the adjustment needs more
        resamples: those are drawn, unless you give ``n_resamples``.
        With a ``design``, each segment's variance counts every cluster and stratum.

    Returns
    -------
    DataFrame
        A row for each segment: the columns of `by`, those of ``summary_frame``,
        ``pvalue_adjusted``, the ``reason`` why a segment could not be tested, any
        ``warning`` that its test gave, and ``verdict_adjusted``: the verdict once each
        test behind it is adjusted in the same way.

    Examples
    --------
    >>> import pandas as pd
    >>> from statsmodels_order import ICXTest, fit_by
    >>> cells = pd.DataFrame(
    ...     {
    ...         "site": ["north"] * 6 + ["south"] * 6,
    ...         "arm": [0, 0, 0, 1, 1, 1] * 2,
    ...         "grade": [1, 2, 3] * 4,
    ...         "n": [6, 3, 1, 1, 3, 6, 4, 4, 2, 3, 4, 3],
    ...     }
    ... )
    >>> tests = fit_by(ICXTest, "grade ~ arm", cells, "site", freq_weights="n")
    >>> tests["pvalue_adjusted"].round(4).tolist()
    [0.0162, 0.3621]
    """
    fit = FitOptions(
        **{f.name: options.pop(f.name) for f in fields(FitOptions) if f.name in options}
    )
    check_adjust(adjust)
    flag("keep_results", keep_results)
    alpha = fraction("alpha", alpha)
    caller = caller_names(options.pop("eval_env", None), 1)
    records = model_type(model_class)._formula_records(
        formula, data, options.pop("subset", None), options, caller
    )
    assert records.frame is not None
    frame = records.frame
    names = [
        column_label(frame, name, "by")
        for name in (by if isinstance(by, list | tuple) else [by])
    ]
    if not names or len(set(names)) < len(names):
        raise ValueError("by must name one or more different columns.")
    if records.positions is not None:
        frame = frame[names].iloc[records.positions]
    for name in names:
        check_column(
            frame[name], "segment column", CodesByColumn(options.get("na_values"))
        )
    numbers, keys = _segments(frame, names, options.get("missing", "drop"))
    spare = {
        label: column for label, column in records.spare.items() if label not in names
    }
    model = model_class._from_records(
        replace(records, segments=numbers, spare=spare), options
    )
    study, parts = model._study, model._segments
    assert parts is not None
    study.check_ordered()
    study.check(fit)

    keeps_seed = isinstance(fit.rng, int | np.integer) or fit.rng is None
    each = replace(
        fit,
        statistic=study.statistic(fit.statistic, fit.tiebreak),
        rng=fit.rng if keeps_seed else entropy(fit.rng),
        progress=False,
    )
    reasons = _skipped(keys, parts.counted)
    pending: Iterator[Segment | str] = (
        reason or part for reason, part in zip(reasons, parts, strict=True)
    )
    first = list(islice(pending, min(len(keys) // 4, 5)))
    counted = len(keys) * _seconds_each(study, each, first)
    pending = chain(first, pending)
    size = int(np.clip(len(keys) // 8, 1, _BATCH))
    batches = iter(lambda: list(islice(pending, size)), [])
    level = strictest_level(max(reasons.count(""), 1), adjust, alpha)
    rows: list[dict[str, Any]] = []
    with long_loop(
        fit.progress, len(keys), "segments", _QUICKER, counted, n_jobs == 1
    ) as advance:
        for part in in_jobs(
            partial(_fit_batch, study, each, level, alpha, keep_results, {}),
            batches,
            n_jobs,
        ):
            rows += part
            advance(len(part))

    tests = pd.DataFrame(rows, columns=[*FRAME_COLUMNS, "reason", "warning"])
    tests = tests.astype({"reason": object, "warning": object})
    tests["verdict_adjusted"] = adjusted_verdicts(
        [row.get("evidence") for row in rows], adjust, alpha
    )
    place = FRAME_COLUMNS.index("pvalue") + 1
    tests.insert(place, "pvalue_adjusted", adjusted(tests["pvalue"], adjust))
    if len(diagnostics := tests["warning"].dropna()):
        warn(
            f"{len(diagnostics):,} of the segments have a warning, in that column. The "
            f"first: {diagnostics.iloc[0]}",
            HypothesisTestWarning,
        )
    tests = with_newer_columns_last(tests)
    if keep_results:
        results = [row.get("result") for row in rows]
        tests["result"] = np.fromiter(results, object)
    keys = keys.rename(
        columns={name: f"{name}_segment" for name in names if name in tests.columns}
    )
    return pd.concat([keys, tests], axis=1)
