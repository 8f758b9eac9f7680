"""The notes under a journal's table. What several rows share is said once."""

import re
from collections.abc import Iterator, Mapping

from ...inference.options import FitOptions
from ..formats import numbers
from ..formats.document import enumerated, joined
from ..reports.base import Report
from ..reports.group_summaries import GroupCells
from ..reports.side_rows import METHOD_NAMES
from ..reports.verdict import NET_BENEFIT, WIN_PROBABILITY, Effect
from ..views.group_words import quoted
from .entries import Arm, Entries, Entry, Key

#: Some sentences on one subject, by the lines of which they are true.
_Topic = dict[Key, list[str]]
_POSSESSIVE = re.compile("'s? ")
#: The entries of `Report.allowed_for`, as parts of a sentence.
_ALLOWED = {
    "Paired": "the pairing",
    "Weights": "the weights ({})",
    "No. Clusters": "{} clusters",
    "No. Design Strata": "{} design strata",
    "No. Replicates": "{} replicate weights",
    "Covariates": "the covariates ({})",
}


def _statistic(report: Report) -> str:
    sides = "two-sided" if report.test.is_two_sided else "one-sided"
    title = report.analysis.statistic_titles[0]
    return (
        f"{sides}, from {'' if _POSSESSIVE.search(title) else 'the '}{title} statistic"
    )


def _hypothesis(entries: Entries, report: Report) -> Iterator[str]:
    wording, own = (
        report.one_sided_wording,
        "The overall P" if entries.has_arms else "P",
    )
    claim = (wording.brief or wording.alternative).removesuffix(".")
    if entries.family:
        claim = f"The group named first has {wording.ways[0]}"
    yield f"H1: {claim}{'; or the reverse' if report.test.is_two_sided else ''}."
    yield f"{own} is {_statistic(report)}."


def _arm_hypothesis(entries: Entries, entry: Entry, arm: Arm, test: Report) -> str:
    ways = test.wording.ways
    way = " or ".join(ways) if test.test.is_two_sided else ways[not arm.is_larger]
    if entries.family == "step_down":
        return (
            f"P for trend tests for {way} at each higher dose, up to the "
            f"row's. It is {_statistic(test)}."
        )
    text = f"Each group is tested for {way} than the reference."
    if entry.report and _statistic(entry.report) == _statistic(test):
        return text
    return f"{text} Its P is {_statistic(test)}."


def _allowed_for(report: Report) -> str:
    parts = [_ALLOWED[name].format(text) for name, text in report.allowed_for().items()]
    return f"The tests and effects allow for {enumerated(parts)}." if parts else ""


def _methods(tests: Mapping[Key, Report]) -> _Topic:
    """Name the methods once, and mark the p-values that are simulated."""
    pvalues = {key: report.test.pvalue for key, report in tests.items()}
    used = [
        own
        for a, own in METHOD_NAMES.items()
        if any(p.method == a for p in pvalues.values())
    ]
    draws = {p.resamples for p in pvalues.values() if p.resamples}
    named = f"The tests are {enumerated(used, 'or')}."
    topic = {key: [] if draws and len(used) == 1 else [named] for key in tests}
    for key, pvalue in pvalues.items():
        if pvalue.resamples:
            least = f"at least {min(draws):,}" if len(draws) > 1 else f"{min(draws):,}"
            topic[key].append(f"P is simulated, with {least} resamples.")
        if tests[key].test.is_bound and pvalue.value >= 0.001:
            topic[key].append(
                "None was as extreme as the data, so P is an upper bound."
            )
    return topic


def _effect(effect: Effect, has_groups: bool) -> Iterator[str]:
    if effect.measure == WIN_PROBABILITY and has_groups:
        yield (
            "The win probability is the chance that the first has the higher outcome, "
            "with ties counted half."
        )
    if effect.measure == NET_BENEFIT and not has_groups:
        yield "The net benefit is the one share less the other."
    if effect.unit:
        yield f"The {effect.measure} is {effect.unit}."
    if effect.is_pooled:
        yield "The effect is pooled over strata."
    yield "Confidence intervals (CI) are two-sided and unadjusted."


def _effects(entries: Entries, effects: Mapping[Key, Effect]) -> _Topic:
    has_groups = {e.name: any(a.groups for a in e.sources) for e in entries}
    is_shared = len({effect.comparison for effect in effects.values()}) == 1
    spoken = {k: v for a in entries.sources for k, v in a.spoken_names.items()}
    topic = {}
    for key, effect in effects.items():
        compares = ""
        if key[1] is not None:
            compares = "The effect compares each group with the reference."
        elif is_shared:
            first, second = (spoken.get(a, a) for a in (effect.first, effect.second))
            compares = f"The effect compares {first} with {second}."
        topic[key] = [compares, *_effect(effect, has_groups[key[0]])]
    return topic


def warnings_of(report: Report) -> list[str]:
    """Say why a result's p-value or its interval cannot be taken as it stands."""
    texts = [
        report.test.warning(FitOptions()),
        *report.warnings(),
        report.interval_diagnostic(by_stratum=False),
    ]
    return list(dict.fromkeys(filter(None, texts)))


def _diagnostics(report: Report) -> Iterator[str]:
    if report.qualifiers().rejects_in_reverse:
        yield "The difference lies in the reverse direction."
    elif report.verdict(report.alpha) == "contradicted":
        yield (
            "The data contradict the stated order, by an unadjusted one-sided test at "
            f"the {numbers.level(report.alpha)} level."
        )
    elif report.rejects_otherwise:
        yield "The data may differ from H0 in some other way than H1."
    yield from warnings_of(report)


def lowest_effective(entry: Entry) -> str:
    """State what a step-down test found; its arms run from the lowest dose up."""
    doses = [arm.label for arm in entry.arms if arm.is_effective]
    if not doses:
        return "No dose is shown to be effective."
    return f"The lowest effective dose is {quoted(doses)[0]}."


def _data(entry: Entry, cells: Mapping[str, GroupCells]) -> list[str]:
    report = entry.sources[0]
    own, scale = "", report.wording.scale
    if summaries := cells.get(entry.name):
        own, scale = summaries.note, "" if summaries.lists_scale else scale
    return [own, scale and f"Scale: {scale}", _allowed_for(report)]


def _topics(
    entries: Entries, cells: Mapping[str, GroupCells], effects: Mapping[Key, Effect]
) -> Iterator[_Topic]:
    tested = [entry for entry in entries if entry.sources]
    results: dict[Key, Report] = {
        (name, None): a for name, a in entries.reports.items()
    }
    arms: dict[Key, tuple[Entry, Arm]] = {
        (e.name, arm.name): (e, arm) for e in entries for arm in e.arms
    }
    of_arms: dict[Key, Report] = {
        key: arm.test for key, (_, arm) in arms.items() if isinstance(arm.test, Report)
    }
    if entries.family == "step_down":
        yield {(e.name, None): [lowest_effective(e)] for e in entries}
    horizons = entries.horizons if entries.share_horizon else {}
    said = {name: f"The horizon is {text}." for name, text in horizons.items()}
    yield {(e.name, None): [*_data(e, cells), said.get(e.name, "")] for e in tested}
    yield _effects(entries, effects)
    yield {
        key: [*_hypothesis(entries, a), entries.adjustment]
        for key, a in results.items()
    }
    yield {
        key: [_arm_hypothesis(entries, *arms[key], test), entries.arm_adjustment]
        for key, test in of_arms.items()
    }
    yield _methods(results | of_arms)
    # A diagnostic is general only if it is true of each test.
    yield {key: list(_diagnostics(a)) for key, a in (results | of_arms).items()}


def footnotes(
    entries: Entries, cells: Mapping[str, GroupCells], effects: Mapping[Key, Effect]
) -> tuple[list[str], dict[Key, str]]:
    """Return the notes and, for each line, the numbers of those that not all share."""
    general: list[str] = []
    special: dict[tuple[Key, ...], list[str]] = {}
    for topic in _topics(entries, cells, effects):
        owners: dict[str, list[Key]] = {}
        for key, sentences in topic.items():
            for sentence in filter(None, sentences):
                owners.setdefault(sentence, []).append(key)
        shared = [text for text, keys in owners.items() if keys == list(topic)]
        general += [joined(*shared)] if shared else []
        for text, keys in owners.items():
            if text not in shared:
                special.setdefault(tuple(keys), []).append(text)
    untested: dict[Key, str] = {(e.name, None): e.reason for e in entries if e.reason}
    untested |= {
        (e.name, a.name): a.test
        for e in entries
        for a in e.arms
        if isinstance(a.test, str)
    }
    for reason in dict.fromkeys(untested.values()):
        keys = [key for key, own in untested.items() if own == reason]
        special.setdefault(tuple(keys), []).append(f"Not tested: {reason}")
    marks: dict[Key, list[str]] = {}
    for number, own in enumerate(special, len(general) + 1):
        for key in own:
            marks.setdefault(key, []).append(f"[{number}]")
    notes = [*general, *map(" ".join, special.values())]
    return notes, {key: " ".join(own) for key, own in marks.items()}
