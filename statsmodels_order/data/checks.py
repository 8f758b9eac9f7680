"""What is checked of labelled counts, once, whichever source made them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._checks import warn
from .._typing import Array
from .arguments.options import OUTCOMES, ReadOptions
from .counts import MAX_GROUPS, check_missing
from .labels.grammars import are_values
from .labels.identity import Finder, as_number, folded, key
from .labels.seen import without_labels
from .labels.vocabulary import READ_AS_MISSING, is_size, names_trials
from .losses import warn_of_uneven_loss
from .missing_codes import warn_of_codes
from .outcome_values import labels_as_numbers
from .sources.margins import could_be_totals
from .tally import Tally
from .values import FEW_LABELS


def checked(counted: Tally, options: ReadOptions) -> Tally:
    """Return the complete rows of a tally, and warn of what may be no data."""
    has_blanks = any((counted.codes[role] < 0).any() for role in counted.seen)
    counted = _without_na_values(counted, options)
    counted = _complete(counted, options.missing)
    _warn_if_read_as_missing(
        counted, options, has_blanks and bool(counted.dropped.any())
    )
    for role, seen in counted.seen.items():
        if seen.sequence == "given" and not options.lists(role):
            _warn_of_strays(counted, role)
    for role, seen in counted.seen.items():
        if options.codes_of(role, seen.name) is None and role != "row":
            is_signed = role == "outcome" and options.is_signed
            listed, counts = options.order_of(role), counted.totals(role)
            by_column = bool(options.codes.given)
            is_warned = warn_of_codes(seen, counts, listed, is_signed, role, by_column)
            if is_warned and not by_column and role in ("before", "after"):
                break
    return labels_as_numbers(counted, options)


def _without_na_values(counted: Tally, options: ReadOptions) -> Tally:
    """Make the labels that mean missing into missing ones."""
    columns = counted.origin.frame.columns if counted.origin else ()
    roles = "outcome", "group", "strata", *counted.seen
    options.codes.check([*columns, *(a.name for a in counted.seen.values()), *roles])
    codes, sides = dict(counted.codes), dict(counted.seen)
    for role, seen in counted.seen.items():
        if seen.is_computed or not (missing := options.codes_of(role, seen.name)):
            continue
        options.unlist(role, missing)
        finder, names = Finder(missing), options.all_categories or ()
        is_named = role in OUTCOMES and len(names) == len(seen.labels)
        if seen.sequence == "positions" and is_named:
            seen = replace(seen, labels=names, sequence="declared")
        levels = tuple(label for label in seen.levels if finder.get(label) is None)
        out = np.array([finder.get(label) is not None for label in seen.labels], bool)
        codes[role], sides[role] = without_labels(
            codes[role], replace(seen, levels=levels), out
        )
    return replace(counted, codes=codes, seen=sides)


def _complete(counted: Tally, missing: str) -> Tally:
    """Drop the rows with a missing label, and the labels that only they had."""
    codes, weights = counted.codes, counted.weights
    incomplete = np.any([code < 0 for code in codes.values()], axis=0)
    if incomplete.any():
        for role, side in counted.seen.items():
            if weights[codes[role] < 0].any():
                where = f"{side.title(role + ' column')} has missing values"
                check_missing(weights[incomplete].sum(), missing, where)
        _warn_of_losses(counted, incomplete)
        segment = codes.get("segment", np.zeros(len(weights), int))
        dropped = np.bincount(
            segment[incomplete], weights[incomplete], len(counted.dropped)
        )
        lost = {}
        if (groups := codes.get("group")) is not None:
            for code in np.unique(groups[incomplete & (groups >= 0)])[:MAX_GROUPS]:
                own = incomplete & (groups == code)
                label = counted.seen["group"].labels[code]
                lost[label] = np.bincount(segment[own], weights[own], len(dropped))
        counted = replace(
            counted.only(~incomplete), dropped=counted.dropped + dropped, lost=lost
        )
    if not counted.weights.any():
        why = ": every row has a missing value" if counted.dropped.any() else ""
        raise ValueError(f"There are no observations to test{why}.")
    codes, seen = dict(counted.codes), dict(counted.seen)
    for role, side in counted.seen.items():
        if side.sequence == "none" and not side.is_categorical:
            codes[role], seen[role] = counted.used(role)
    return replace(counted, codes=codes, seen=seen)


def _warn_of_losses(counted: Tally, incomplete: Array) -> None:
    """Compare the losses of the groups, and those of an outcome's few categories."""
    for role, most in ("group", MAX_GROUPS), ("outcome", FEW_LABELS):
        side = counted.seen.get(role)
        if side is not None and len(side.labels) <= most:
            lost = counted.only(incomplete)
            lacking = [
                repr(other.name) if other.name else f"the {name}"
                for name, other in counted.seen.items()
                if name != role and (lost.codes[name] < 0).any()
            ]
            totals = lost.totals(role), counted.totals(role)
            if warn_of_uneven_loss(" or ".join(lacking), role, side.labels, *totals):
                return


def _warn_if_read_as_missing(
    counted: Tally, options: ReadOptions, has_blanks: bool
) -> None:
    """Warn of a level such as "None" that is expected, and that no one has.

    Records show whether anything is missing. A crosstab has dropped it unseen.
    """
    expected = options.listed
    for seen in counted.seen.values():
        if seen.sequence == "declared":
            expected += seen.levels or seen.labels
    words = set(map(str.casefold, READ_AS_MISSING)) if has_blanks else READ_AS_MISSING
    for label in dict.fromkeys(expected):
        if not (has_blanks or counted.is_table) or not isinstance(label, str):
            continue
        if (folded(label) if has_blanks else label) not in words:
            continue
        for role, seen in counted.seen.items():
            place = Finder(seen.labels).get(label)
            is_typed = seen.sequence == "given" and not seen.is_crosstab
            if seen.sequence == "positions" and role in OUTCOMES:
                break
            if place is not None and (is_typed or counted.totals(role)[place]):
                break
        else:
            if has_blanks or options.na_values is None:
                warn(
                    f"No observation has the label {label!r}. pd.read_csv reads that "
                    "text as missing, unless keep_default_na=False."
                    + " If it was not lost so, pass na_values=[]."
                    * (not has_blanks)
                )


def _warn_of_strays(counted: Tally, role: str) -> None:
    """Catch a table's lines that are no part of the scale, such as a margin."""
    seen = counted.seen[role]
    what = "row" if role in ("group", "before") else "column"
    argument = "group_order" if role == "group" else "categories"
    for place, label in enumerate(seen.labels):
        if not isinstance(label, str):
            continue
        if _is_the_sum(counted, role, place) and not are_values([label]):
            fault = "equals the sum of the others"
            way_out = "If it is a margin, drop it or rename it 'Total'"
        elif role == "outcome" and _holds_trials(counted, place):
            fault = "may hold the number of trials"
            way_out = f"If so, pass trials={label!r}"
        elif _may_be_a_total(counted, role, place):
            fault = "is named like a total but may not be one"
            way_out = "If it is, drop it"
        elif not seen.is_crosstab and _is_renamed_copy(seen.labels, place):
            fault = (
                f"repeats the header {label[:-2]!r}, as pandas renames a repeated label"
            )
            way_out = "If so, correct the header or add the two up"
        else:
            continue
        warn(
            f"The {what} {label!r} {fault}, and is read as data. {way_out}; if not, "
            f"list it in {argument}=."
        )


def _lines(counted: Tally, role: str) -> Array:
    """Return a table's counts, a row for each label of one of its sides."""
    order = np.argsort(counted.codes[role], kind="stable")
    return counted.weights[order].reshape(len(counted.seen[role].labels), -1)


def _holds_trials(counted: Tally, place: int) -> bool:
    labels = counted.seen["outcome"].labels
    if len(labels) != 2 or not names_trials(labels[place], labels[1 - place]):
        return False
    lines = _lines(counted, "outcome")
    return bool((lines[place] >= lines[1 - place]).all())


def _may_be_a_total(counted: Tally, role: str, place: int) -> bool:
    """Spot a first or last "N" that was kept, since it does not hold the sums."""
    labels = list(counted.seen[role].labels)
    if len(labels) < 3 or 0 < place < len(labels) - 1:
        return False
    if not is_size(labels.pop(place), labels):
        return False
    lines = _lines(counted, role)
    return could_be_totals(lines[place], np.delete(lines, place, axis=0))


def _is_renamed_copy(labels: Sequence[Any], place: int) -> bool:
    """Spot "low.1" after "low", or "2.1" after "2" where the rest are whole."""
    copy, label = re.compile(r".+\.[1-9]"), labels[place]
    if len(labels) > 1000 or not copy.fullmatch(label):
        return False
    texts = list(map(str, labels))
    if label[:-2] not in texts[:place]:
        return False
    if as_number(label) is None:
        return True
    others = [
        as_number(a) for a in texts if not (copy.fullmatch(a) and a[:-2] in texts)
    ]
    steps = np.diff(sorted(number for number in others if number is not None))
    # Amounts such as 0, 0.1, 1, 10 are no repeat.
    is_whole = (steps == 1).all() if label[:-2] == "0" else (steps % 1 == 0).all()
    return bool(label.endswith(".1") and is_whole)


def _is_the_sum(counted: Tally, role: str, place: int) -> bool:
    """Tell whether a table's first or last line is the sum, beyond chance."""
    labels = counted.seen[role].labels
    if len(labels) < 3 or 0 < place < len(labels) - 1:
        return False
    lines = _lines(counted, role)
    is_wide = lines.shape[1] > 1
    return bool(
        (place or is_wide or key(labels[0]) in ("n", "overall"))
        and lines.any(axis=1).all()
        and lines.sum() >= (20 if is_wide else 40)
        and (2 * lines[place] == lines.sum(axis=0)).all()
    )
