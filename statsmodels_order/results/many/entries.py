"""The named results of a list, a dict or the frame of `fit_by`, and their effects."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, get_args

import pandas as pd

from ..._typing import Measure
from ...data import print_labels
from ..reports.base import Report
from ..reports.values import NotAvailable
from ..reports.verdict import ALPHA, Effect
from ..results import TestResults


@dataclass(frozen=True)
class Entries:
    """Reports by name; a segment that could not be tested has its reason instead."""

    rows: Mapping[str, Report | str]
    #: What the names are, such as the column that made the segments.
    heading: str = ""

    @property
    def reports(self) -> dict[str, Report]:
        return {name: row for name, row in self.rows.items() if isinstance(row, Report)}

    @property
    def untested(self) -> dict[str, str]:
        return {name: row for name, row in self.rows.items() if isinstance(row, str)}


def _segment_names(tests: pd.DataFrame) -> pd.Index:
    """Take the columns before ``model``, or else the index."""
    count = list(tests).index("model") if "model" in tests else 0
    return tests.set_index(list(tests)[:count]).index if count else tests.index


def read_entries(results: Any, caller: str) -> Entries:
    heading, reasons = "", None
    if isinstance(results, TestResults):
        results = [results]
    if isinstance(results, pd.DataFrame):
        if "result" not in results:
            raise ValueError(
                f"{caller} needs the results themselves, and this frame has no column "
                "'result'. Call fit_by with keep_results=True."
            )
        index, values = _segment_names(results), list(results["result"])
        heading = ", ".join(str(name) for name in index.names if name is not None)
        names, reasons = print_labels(list(index)), results.get("reason")
    elif isinstance(results, Mapping | pd.Series):
        names = [str(name) for name, _ in results.items()]
        values = [value for _, value in results.items()]
    else:
        values = list(results) if isinstance(results, Iterable) else [results]
        names = [f"({number})" for number in range(1, len(values) + 1)]
    rows: dict[str, Report | str] = {}
    for place, (name, value) in enumerate(zip(names, values, strict=True)):
        if isinstance(value, TestResults):
            rows[name] = value._report
        elif reasons is not None and isinstance(reason := reasons.iloc[place], str):
            rows[name] = reason
        else:
            raise TypeError(
                f"{caller} takes TestResults objects: call fit() on each model."
            )
    if len(rows) < len(names):
        raise ValueError("Two of the results' names print alike; give each its own.")
    entries = Entries(rows, heading)
    if not entries.reports:
        raise ValueError(f"{caller} needs at least one result.")
    return entries


def _leading_effect(report: Report, measure: str | None) -> Effect | None:
    stated = report.stated_effects()
    if own := [effect for effect in stated if measure in (None, effect.measure)]:
        return own[0]
    if measure is None:
        return None
    if measure not in (*get_args(Measure), *report.default_measures):
        raise NotAvailable("Only a fitted model with the link for it has one.")
    along = report.effects(ALPHA, None, [measure])[0]
    if not stated:
        return None

    def matching(effects: Sequence[Effect]) -> Effect | None:
        return next((e for e in effects if e.comparison == stated[0].comparison), None)

    if effect := matching(along):
        return effect
    groups: list[Any] = list(report.group_summaries())
    with suppress(NotAvailable):
        groups += list(report.observed().index.get_level_values(-1).unique())
    for group in groups:
        with suppress(ValueError):  # A label that is printed rounded names no group.
            if effect := matching(report.effects(ALPHA, group, [measure])[0]):
                return effect
    raise NotAvailable(f"It is not given for {stated[0].comparison}; see effect_size.")


def leading_effects(
    reports: Mapping[str, Report], measure: str | None
) -> dict[str, Effect]:
    """Return, for the results that have one, the effect that their verdict states.

    With a `measure`, it is that measure of the same comparison.
    """
    effects = {}
    for name, report in reports.items():
        try:
            effect = _leading_effect(report, measure)
        except NotAvailable as error:
            raise ValueError(
                f"The result {name!r} has no {measure}. {error} Leave out measure=, or "
                "that result."
            ) from None
        if effect:
            effects[name] = effect
    return effects
