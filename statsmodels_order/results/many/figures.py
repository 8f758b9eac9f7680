"""What one figure of several results shows, and which results can share one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...data import as_numbers, listing
from ..plots.axes import row_label, wrapped
from ..plots.bars import MOST_LISTED, Bars
from ..plots.diverging import draw_diverging
from ..plots.many_effects import draw_effects
from ..reports.values import NotAvailable
from ..reports.verdict import ALPHA, Effect
from .entries import Entries
from .rows import capitalized, printed_effects


def forest(ax: Any, entries: Entries, effects: Mapping[str, Effect]) -> Any:
    """Draw the effects, which must be of one measure; return the axes."""
    measures = list(
        dict.fromkeys(f"{e.measure} {e.unit}".strip() for e in effects.values())
    )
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
    is_shared = len({effect.comparison for effect in effects.values()}) == 1
    values, texts = np.full((len(entries.rows), 3), np.nan), []
    for row, name in enumerate(entries.rows):
        if effect := effects.get(name):
            values[row] = effect.estimate, effect.lower, effect.upper
            own = "" if is_shared else "\n" + row_label(effect.comparison, 30, 1)
            texts.append(printed[name] + own)
        else:
            texts.append("not tested" if name in entries.untested else "no estimate")
    label = f"{capitalized(measures[0])} ({1 - ALPHA:.0%} CI)"
    label += f", {first.comparison}" * is_shared
    ax = draw_effects(
        ax, list(entries.rows), values, texts, first.null_value, first.is_ratio, label
    )
    ax.set_ylabel(wrapped(entries.heading, 34))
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


def diverging_bars(ax: Any, entries: Entries) -> Any:
    """Draw every group of every result, and return the axes."""
    items, lead = {}, f"{entries.heading}: " if entries.heading else ""
    for name, report in entries.reports.items():
        try:
            items[lead + name] = report.bars(None)
        except NotAvailable:
            raise ValueError(
                f"The result {name!r} has no counts to stack. Leave it out, or use "
                "kind='effects'."
            ) from None
    return draw_diverging(ax, items, _shared_scale(items))
