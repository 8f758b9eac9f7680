"""What one figure of several results shows, and which results can share one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...data import as_numbers, listing
from ..formats import numbers
from ..formats.document import capitalized, joined
from ..plots.axes import row_label, wrapped
from ..plots.bars import MOST_LISTED, Bars
from ..plots.diverging import draw_diverging
from ..plots.many_effects import draw_effects
from ..reports.values import NotAvailable
from ..reports.verdict import Effect
from ..views.doses import label_direction
from .effects import printed_effects
from .entries import Entries, Entry, Key


def _lines(entries: Entries) -> dict[Key, str]:
    """Name each row of a forest: a result, or one of its arms."""
    lines: dict[Key, str] = {}
    for entry in entries:
        lead = entries.heading if as_numbers([entry.name]) else None
        for arm in entry.arms:
            name = joined(joined(lead, entry.name), arm.name, by=": ")
            lines[entry.name, arm.name] = name
        if not entry.arms:
            lines[entry.name, None] = entry.name
    return lines


def forest(
    ax: Any, entries: Entries, effects: Mapping[Key, Effect], alpha: float
) -> Any:
    """Draw the effects, which must be of one measure; return the axes."""
    measures = list(dict.fromkeys(joined(e.measure, e.unit) for e in effects.values()))
    if not measures:
        raise ValueError(
            "None of these results has a single effect to draw. Use each one's "
            "plot(kind='effects')."
        )
    if len(measures) > 1:
        raise ValueError(
            f"One axis cannot show different measures: {listing(measures)}. Name one "
            "that all the results have in measure=, or draw them apart."
        )
    first, printed = next(iter(effects.values())), printed_effects(effects)
    # An arm is named on its row, so only its control is left to say.
    compared = {
        key: effect.comparison if key[1] is None else f"each vs {effect.second}"
        for key, effect in effects.items()
    }
    is_shared = len({*compared.values()}) == 1
    lines, untested = _lines(entries), {entry.name for entry in entries if entry.reason}
    values, texts = np.full((len(lines), 3), np.nan), []
    for row, key in enumerate(lines):
        if effect := effects.get(key):
            values[row] = effect.estimate, effect.lower, effect.upper
            is_said = is_shared or (entries.family and key[1] is None)
            own = None if is_said else row_label(effect.comparison, 30, 1)
            texts.append(joined(printed[key], own, by="\n"))
        else:
            texts.append("not tested" if key[0] in untested else "no estimate")
    label = f"{capitalized(measures[0])} ({numbers.level(1 - alpha)} CI)"
    if is_shared:
        label += f", {next(iter(compared.values()))}"
    ax = draw_effects(
        ax, list(lines.values()), values, texts, first.null_value, first.is_ratio, label
    )
    if entries.family or not entries.has_arms:
        ax.set_ylabel(wrapped(entries.heading, 34))
    ax.set_title(wrapped(entries.title, 56), fontsize="medium")
    return ax


def _shared_scale(items: Mapping[str, Bars]) -> list[Any]:
    """Return the categories that hold every item's own, in the same order."""
    scale = max((list(bars.categories) for bars in items.values()), key=len)
    every = list(dict.fromkeys(c for bars in items.values() for c in bars.categories))
    if len(every) > len(scale) and (values := as_numbers(every)):
        scale = [every[place] for place in np.argsort(values)]
    if len(scale) > MOST_LISTED:
        raise ValueError(
            f"Diverging bars suit a scale of up to {MOST_LISTED} categories, and these "
            f"results have {len(scale):,}. Use kind='effects'."
        )
    for name, bars in items.items():
        if [label for label in scale if label in bars.categories] != [*bars.categories]:
            raise ValueError(
                f"One legend needs one scale, but {name!r} has the categories "
                f"{listing(bars.categories)}, and not {listing(scale)}. Give every "
                "model the same categories=, or draw them apart."
            )
    return scale


def _bars(entry: Entry) -> Bars:
    """Stack all of an entry's groups, which may lie in several results."""
    parts = [report.bars(None) for report in dict.fromkeys(entry.sources)]
    if len(parts) == 1:
        return parts[0]
    rows = {
        name: (shares, size)
        for bars in parts
        for name, shares, size in zip(bars.names, bars.shares, bars.sizes, strict=True)
    }
    shares, sizes = zip(*rows.values(), strict=True)
    return replace(parts[0], names=list(rows), shares=np.array(shares), sizes=sizes)


def _lean(bars: Bars, scale: list[Any]) -> float:
    """Return the share above the middle of the scale, less that below it."""
    places = np.array([scale.index(label) for label in bars.categories])
    return float(bars.shares.mean(axis=0) @ np.sign(places - (len(scale) - 1) / 2))


def diverging_bars(ax: Any, entries: Entries) -> Any:
    """Draw every group of every result, and return the axes."""
    items: dict[str, Bars] = {}
    for entry in entries:
        try:
            items |= {entry.name: _bars(entry)} if entry.sources else {}
        except NotAvailable:
            raise ValueError(
                f"The result {entry.name!r} has no counts to stack. Leave it out, or "
                "use kind='effects'."
            ) from None
    scale, names = _shared_scale(items), list(items)
    # fit_by lists text by the alphabet, for want of any other order.
    is_listed = bool(entries.heading) and not entries.family and names == sorted(names)
    if is_listed and not label_direction(names):
        names.sort(key=lambda name: -_lean(items[name], scale))
    lead = entries.heading if as_numbers(names) and not entries.family else None
    items = {joined(lead, name, by=": "): items[name] for name in names}
    ax = draw_diverging(ax, items, scale)
    by = {report.variables[1] for report in entries.sources}
    ax.set_ylabel(wrapped((by.pop() if len(by) == 1 else None) or "", 34))
    return ax
