"""The effect on each line of a table or a figure of several results."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..formats import numbers
from ..formats.numbers import Numeral
from ..reports.base import Report
from ..reports.values import NotAvailable
from ..reports.verdict import Effect
from .entries import Entries, Entry, Key

#: Intervals whose widths are within this factor are printed alike.
_ALIKE = 10


def _of_result(report: Report, measure: str | None) -> Effect | None:
    """Return a measure of the comparison that the result's summary states."""
    leading = report.leading_effect()
    if measure is None or (leading and leading.measure == measure):
        return leading
    (effects,) = report.effects(report.alpha, None, [measure])
    own = (e for e in effects if leading and e.comparison == leading.comparison)
    return next(own, None)


def _of_arms(entry: Entry, measure: str | None) -> dict[Key, Effect]:
    effects: dict[Key, Effect] = {}
    for source in dict.fromkeys(entry.sources):
        leading = source.leading_effect()
        if source.groups is None or not (
            own := measure or (leading and leading.measure)
        ):
            continue
        labels = source.groups.labels
        found = source.against_control(labels.index(entry.control), own)
        for arm in entry.arms:
            if arm.source is source:
                name = source.group_names[labels.index(arm.label)]
                effects |= (
                    {(entry.name, arm.name): found[name]} if name in found else {}
                )
    return effects


def line_effects(entries: Entries, measure: str | None) -> dict[Key, Effect]:
    """Return each arm's effect against its control, or else the result's own.

    Without a `measure`, it is the one that the result's summary states first.
    """
    effects: dict[Key, Effect] = {}
    for entry in entries:
        try:
            if entry.arms:
                effects |= _of_arms(entry, measure)
            elif entry.report and (effect := _of_result(entry.report, measure)):
                effects[entry.name, None] = effect
        except NotAvailable as error:
            which = f"The result {entry.name!r}" if entry.name else "This frame"
            raise ValueError(
                f"{which} has no {measure}. {error} Leave out measure=, or that result."
            ) from None
    return effects


def printed_effects(effects: Mapping[Key, Effect]) -> dict[Key, str]:
    """Print each estimate with its interval."""
    # Measures without a unit share their decimals, so that the column can be scanned.
    decimals = numbers.shared_decimals(
        effect.upper - effect.lower for effect in effects.values() if effect.is_unitless
    )
    rows = {key: (e.estimate, e.lower, e.upper) for key, e in effects.items()}
    printed: dict[Key, Sequence[str]] = {
        key: [f"{value:z.{decimals}f}" for value in rows[key]]
        if effect.is_unitless
        else effect.printed
        for key, effect in effects.items()
    }
    # So do the others, if their intervals are so alike that they must share a unit.
    others = [key for key, effect in effects.items() if not effect.is_unitless]
    values = np.array([rows[key] for key in others]).reshape(-1, 3)
    if others and np.isfinite(values).all():
        widths = values[:, 2] - values[:, 1]
        if widths.max() < _ALIKE * widths.min():
            printed |= dict(zip(others, numbers.estimates(values), strict=True))
    return {key: Numeral("{} ({}, {})".format(*own)) for key, own in printed.items()}
