"""The notes under a journal's table. What several rows share is said once."""

import re
from collections.abc import Iterator, Mapping

from ...inference.options import FitOptions
from ..reports.base import METHOD_NAMES, Report
from ..reports.verdict import ALPHA, WIN_PROBABILITY, Effect
from .entries import Entries

#: The part of a hypothesis that, for numbers, gives only the range of the data.
_RANGE = re.compile(r"Categories rise from (-?[\d.]*\d) to (-?[\d.]*\d)\.$")
_SENTENCE_BREAK = re.compile(r"(?<=\.) (?=Categories rise from |Or the order )")


def _hypothesis(report: Report) -> list[str]:
    """State H1 in sentences, so that rows can share some and not others."""
    sentences = _SENTENCE_BREAK.split(f"H1: {report.wording.alternative}")
    return [text for text in sentences if not _is_plain_range(text)]


def _is_plain_range(sentence: str) -> bool:
    ends = _RANGE.match(sentence)
    try:
        return bool(ends and float(ends[1]) < float(ends[2]))
    except ValueError:  # Labels such as 1.2.3.
        return False


def _test(report: Report) -> Iterator[str]:
    test = report.test
    sides = "two-sided" if test.is_two_sided else "one-sided"
    yield f"P is {sides}, from the {report.analysis.statistic_titles[0]} statistic."
    draws = test.pvalue.resamples
    yield (
        f"The test is {METHOD_NAMES[test.pvalue.method]}"
        + (f", with {draws:,} resamples." if draws else ".")
    )
    if test.is_bound:
        yield "No resample was as extreme as the data, so P is an upper bound."
    if allowed := report.allowed_for():
        yield "; ".join(f"{name}: {text}" for name, text in allowed.items()) + "."


def _effect(effect: Effect, is_shared: bool, has_groups: bool) -> Iterator[str]:
    if is_shared:
        yield f"The effect compares {effect.first} with {effect.second}."
    if effect.measure == WIN_PROBABILITY and has_groups:
        yield (
            "The win probability is the chance that the first has the higher outcome, "
            "with ties counted half."
        )
    if effect.unit:
        yield f"The {effect.measure} is {effect.unit}."
    if effect.is_pooled:
        yield "The effect is pooled over strata."
    yield "Confidence intervals (CI) are two-sided, each for its own row."


def warnings_of(report: Report) -> list[str]:
    """Say why a result's p-value or its interval cannot be taken as it stands."""
    texts = [
        report.test.warning(FitOptions()),
        *report.warnings(),
        report.interval_diagnostic(by_stratum=False),
    ]
    return list(dict.fromkeys(filter(None, texts)))


def _variables(reports: Mapping[str, Report]) -> Iterator[str]:
    """Name the outcome and the group variable, where all the rows share them."""
    facts = [dict(report.facts()) for report in reports.values()]
    for role, words in ("Outcome", "The outcome is"), ("Group", "The groups are by"):
        names = {own.get(role) for own in facts}
        if len(names) == 1 and None not in names:
            yield f"{words} {names.pop()}."


def _diagnostics(report: Report) -> Iterator[str]:
    if report.qualifiers().rejects_in_reverse:
        yield "The difference lies in the reverse direction."
    elif report.verdict(ALPHA) == "contradicted":
        yield (
            "The data contradict the stated order, by an unadjusted one-sided test at "
            f"the {ALPHA:.0%} level."
        )
    elif report.rejects_otherwise:
        yield "The data may differ from H0 in some other way than H1."
    yield from warnings_of(report)


def footnotes(
    entries: Entries,
    summaries: Mapping[str, Mapping[str, tuple[int, str]]],
    effects: Mapping[str, Effect],
    adjustment: str | None,
) -> tuple[list[str], dict[str, str]]:
    """Return the notes and, for each row, the numbers of those that not all share."""
    reports = entries.reports
    is_shared = len({effect.comparison for effect in effects.values()}) == 1
    variables = list(_variables(reports))
    topics: list[Mapping[str, list[str]]] = [
        {
            name: [*variables, report.group_summary_key[1]]
            for name, report in reports.items()
        },
        {
            name: list(_effect(effect, is_shared, bool(summaries[name])))
            for name, effect in effects.items()
        },
        {
            name: [*_hypothesis(report), *_test(report), adjustment or ""]
            for name, report in reports.items()
        },
        {name: list(_diagnostics(report)) for name, report in reports.items()},
        {name: [f"Not tested: {why}"] for name, why in entries.untested.items()},
    ]
    general: list[str] = []
    special: dict[tuple[str, ...], list[str]] = {}
    for topic in topics:
        owners: dict[str, list[str]] = {}
        for name, sentences in topic.items():
            for sentence in filter(None, sentences):
                owners.setdefault(sentence, []).append(name)
        shared = [text for text, names in owners.items() if names == list(reports)]
        general += [" ".join(shared)] if shared else []
        for text, names in owners.items():
            if text not in shared:
                special.setdefault(tuple(names), []).append(text)
    marks: dict[str, list[str]] = {}
    for number, own in enumerate(special, len(general) + 1):
        for name in own:
            marks.setdefault(name, []).append(f"[{number}]")
    notes = [*general, *map(" ".join, special.values())]
    return notes, {name: " ".join(own) for name, own in marks.items()}
