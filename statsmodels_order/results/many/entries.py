"""The named results of a list, a dict or a frame, and the arms of each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._checks import fraction
from ..._typing import Label
from ...data import Numeral, print_label, print_labels
from ..formats import numbers
from ..formats.document import capitalized, joined
from ..reports.base import Report
from ..reports.verdict import ALPHA
from ..results import TestResults


@dataclass(frozen=True)
class Arm:
    """A group that is set against a control."""

    label: Label
    #: The test behind its p-value, or why there is none; and whether that test is for
    #: a larger outcome than the control's.
    test: Report | str
    is_larger: bool
    #: The result that gives its summary and its effect.
    source: Report
    adjusted: float = np.nan
    is_effective: bool | None = None

    @property
    def name(self) -> str:
        return print_label(self.label)


@dataclass(frozen=True)
class Entry:
    """A result, or the `reason` why there is none, or just some `arms`."""

    name: str
    report: Report | None = None
    reason: str = ""
    adjusted: float = np.nan
    control: Label = None
    arms: Sequence[Arm] = ()

    @property
    def sources(self) -> list[Report]:
        """The results that, between them, hold all of its groups."""
        return [self.report] if self.report else [arm.source for arm in self.arms]


@dataclass(frozen=True)
class Entries:
    rows: Sequence[Entry]
    #: What the names are, such as the column that made the segments.
    heading: str = ""
    #: The function that gave the frame, if it adjusted its own tests.
    family: Literal["pairwise", "step_down"] | None = None
    #: How the adjusted p-values of the results, and of the arms, were made.
    adjustment: str = ""
    arm_adjustment: str = ""

    def __iter__(self) -> Iterator[Entry]:
        return iter(self.rows)

    @property
    def reports(self) -> dict[str, Report]:
        return {entry.name: entry.report for entry in self if entry.report}

    @property
    def sources(self) -> list[Report]:
        return [report for entry in self for report in entry.sources]

    @property
    def has_arms(self) -> bool:
        return any(entry.arms for entry in self)

    @property
    def horizons(self) -> dict[str, str]:
        """Those of the censored outcomes, as printed, by the entries' names."""
        ends = {e.name: {a.horizon for a in e.sources} - {None} for e in self}
        return {
            name: Numeral(f"{own.pop():.6g}")
            for name, own in ends.items()
            if len(own) == 1
        }

    @property
    def share_horizon(self) -> bool:
        return len(set(self.horizons.values())) < 2

    @property
    def title(self) -> str:
        """Say what was compared; or name the tests, if the data have no names."""
        outcomes, groups = map(
            set, zip(*(a.variables for a in self.sources), strict=True)
        )
        by = groups.pop() if len(groups) == 1 else None
        outcome = outcomes.pop() if len(outcomes) == 1 else None
        if not (outcome or by):
            titles = {report.wording.title for report in self.sources}
            return titles.pop() if len(titles) == 1 else "Order-Restricted Tests"
        each = self.heading and not self.family and f"for each {self.heading}"
        subject = joined(outcome or "outcomes", by, by=" by ")
        return capitalized(joined(subject, each or None, by=", "))


#: What names a line of a table: its entry, and its arm if it has one.
Key = tuple[str, str | None]


def level_of(results: Any, alpha: float | None) -> float:
    """Return the level that was asked for; by default, that of a frame's tests."""
    if alpha is not None:
        return fraction("alpha", alpha)
    held = results.get("result", ()) if isinstance(results, pd.DataFrame) else ()
    levels = {each._report.alpha for each in held if isinstance(each, TestResults)}
    return levels.pop() if len(levels) == 1 else ALPHA


def _report(value: Any, caller: str, alpha: float) -> Report:
    if not isinstance(value, TestResults):
        raise TypeError(
            f"{caller} takes TestResults objects: call fit() on each model."
        )
    return value._report.at(alpha)


def _of_steps(steps: pd.DataFrame, reports: list[Report]) -> Entries:
    """Each step's groups run from the control to its dose, one way or the other."""
    whole = max(reports, key=lambda report: len(report.group_names))
    assert whole.groups is not None
    top = steps["dose"].iloc[reports.index(whole)]
    labels = whole.groups.labels
    control = labels[-1] if labels[0] == top else labels[0]
    rises = whole.is_above(top, control)
    alpha, least, arms = whole.alpha, steps.attrs.get("least_alpha", {}), []
    columns = steps["dose"], reports, steps["pvalue_adjusted"]
    for dose, report, adjusted in zip(*columns, strict=True):
        if adjusted <= alpha < least.get(dose, 0):
            adjusted = least[dose]
        arms.append(Arm(dose, report, rises, whole, adjusted, adjusted <= alpha))
    arms.sort(key=lambda arm: abs(labels.index(arm.label) - labels.index(control)))
    note = (
        "The adjusted p-values step down from the highest dose, with a family-wise "
        f"error of {numbers.level(alpha)}."
    )
    entry = Entry("", control=control, arms=arms)
    return Entries([entry], whole.groups.name or "Dose", "step_down", "", note)


def _of_pairs(tests: pd.DataFrame, reports: list[Report]) -> Entries:
    """Take a group that is in every pair as the control; else name each pair."""
    pairs = list(zip(tests["smaller"], tests["larger"], strict=True))
    rows = list(zip(pairs, reports, tests["pvalue_adjusted"], strict=True))
    note = tests.attrs.get("adjustment", "The p-values were adjusted by pairwise().")
    shared = [label for label in pairs[0] if all(label in pair for pair in pairs)]
    if not shared:
        entries = [
            Entry(" vs ".join(print_labels(pair[::-1])), report, adjusted=adjusted)
            for pair, report, adjusted in rows
        ]
        return Entries(entries, "Comparison", "pairwise", note)
    control = shared[0]
    arms = [
        Arm(high if low == control else low, report, low == control, report, adjusted)
        for (low, high), report, adjusted in rows
    ]
    heading = reports[0].variables[1] or "Group"
    return Entries(
        [Entry("", control=control, arms=arms)], heading, "pairwise", "", note
    )


def _of_frame(tests: pd.DataFrame, caller: str, alpha: float) -> Entries:
    if "result" not in tests:
        raise ValueError(
            f"{caller} needs the results themselves, and this frame has no column "
            "'result'. Call fit_by, pairwise or step_down with keep_results=True."
        )
    if len(tests) and "reason" not in tests:
        for columns, read in (
            (["dose", "effective"], _of_steps),
            (["smaller", "larger"], _of_pairs),
        ):
            if {*columns, "pvalue_adjusted"} <= set(tests):
                return read(tests, [_report(a, caller, alpha) for a in tests["result"]])
    # The segments' names are in the columns before "model", or else in the index.
    count = list(tests).index("model") if "model" in tests else 0
    index = tests.set_index(list(tests)[:count]).index if count else tests.index
    reasons = tests["reason"] if "reason" in tests else [None] * len(tests)
    rows = [
        Entry(name, reason=reason)
        if isinstance(reason, str) and not isinstance(value, TestResults)
        else Entry(name, _report(value, caller, alpha))
        for name, value, reason in zip(
            print_labels(list(index)), tests["result"], reasons, strict=True
        )
    ]
    return Entries(rows, ", ".join(str(a) for a in index.names if a is not None))


def read_entries(results: Any, caller: str, alpha: float) -> Entries:
    if isinstance(results, pd.DataFrame):
        entries = _of_frame(results, caller, alpha)
    else:
        if not isinstance(results, Mapping | pd.Series):
            is_many = isinstance(results, Iterable) and not isinstance(
                results, TestResults
            )
            values = results if is_many else [results]
            results = {f"({number})": a for number, a in enumerate(values, 1)}
        entries = Entries(
            [Entry(str(name), _report(a, caller, alpha)) for name, a in results.items()]
        )
    if len({entry.name for entry in entries}) < len(entries.rows):
        raise ValueError("Two of the results' names print alike; give each its own.")
    if not entries.sources:
        raise ValueError(f"{caller} needs at least one result.")
    return entries


def with_arms(entry: Entry) -> Entry:
    """Set each of three or more groups against the control. They are not yet tested."""
    report = entry.report
    if report is None or report.groups is None or report.control is None:
        return entry
    labels = report.groups.labels
    control, is_last = labels[report.control], report.control == len(labels) - 1
    arms = [
        Arm(label, "", report.is_above(label, control), report)
        for label in (labels[::-1] if is_last and not report.group_edges else labels)
        if label != control
    ]
    return replace(entry, control=control, arms=arms)
