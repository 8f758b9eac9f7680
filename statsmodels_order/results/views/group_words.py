"""The hypotheses of a comparison of groups, in words that suit any labels."""

from collections.abc import Iterable, Sequence

from ..._typing import Label
from ...cones.posets import Edges
from ...data import Axis, Layout, as_numbers, print_labels
from ...orders.groups import GroupOrder
from ..formats.document import capitalized, joined
from ..problem import WAYS, Wording
from .comparisons import VIEWS


def quoted(labels: Sequence[Label]) -> list[str]:
    """Print labels for a sentence, where a bare "no" would read as one of its words."""
    return [
        f'"{text}"' if isinstance(label, str) else text
        for label, text in zip(labels, print_labels(labels), strict=True)
    ]


def named(groups: Axis) -> list[str]:
    """Name the groups as the two sides of an effect."""
    prefix = f"{groups.name} = " if groups.name else "group "
    return [
        text if isinstance(group, str) else prefix + text
        for group, text in zip(groups.labels, print_labels(groups.labels), strict=True)
    ]


def spoken(labels: Sequence[Label], names: Sequence[str]) -> list[str]:
    """Put in quotes those of the groups' `names` that are just their text."""
    return [
        text if isinstance(label, str) else name
        for label, name, text in zip(labels, names, quoted(labels), strict=True)
    ]


def pair_names(groups: Axis, pairs: Iterable[Sequence[int]]) -> list[str]:
    """Say which group is subtracted from which, for each (smaller, larger)."""
    names = spoken(groups.labels, named(groups))
    return [f"{names[high]} minus {names[low]}" for low, high in pairs]


def difference_label(what: str, groups: Axis, edges: Edges | None) -> str:
    """Label an axis of contrasts. Of more than two groups, the rows name the pairs."""
    pair = pair_names(groups, edges or [(0, 1)])[0] if len(groups.labels) == 2 else None
    return joined(f"Difference in the {what}", pair, by=", ")


def event_words(categories: Axis) -> str:
    """Name the higher of two categories, to follow "the share"."""
    event = quoted(categories.labels)[1]
    return f"with {categories.name} = {event}" if categories.name else f"of {event}"


def _scale(labels: Sequence[Label]) -> str:
    if (values := as_numbers(labels)) and values[0] < values[-1]:
        return ""
    low, high = quoted([labels[0], labels[-1]])
    return f"From {low} (lowest) to {high} (highest)."


def _ranked(edges: Edges | None, groups: Axis, noun: str, larger: str) -> str:
    """State an order of groups; `larger` is what the larger one has."""
    bare = print_labels(groups.labels)
    names = [
        f"the {noun} with {groups.name} = {text}"
        if groups.name and not isinstance(label, str)
        else f"{noun} {text}"
        for label, text in zip(groups.labels, quoted(groups.labels), strict=True)
    ]
    if len(names) == 2:
        low, high = edges[0] if edges else (0, 1)
        return f"{names[high]} has {larger} than {names[low]}"
    if edges is None:
        return f"each {noun} has {larger} than the one before ({', '.join(bare)})"
    below, above = (set(side) for side in zip(*edges, strict=True))
    if len(edges) == len(names) - 1 and len(below) == 1:
        return f"each other {noun} has {larger} than {names[edges[0][0]]}"
    if len(edges) == len(names) - 1 and len(above) == 1:
        return f"{names[edges[0][1]]} has {larger} than each other {noun}"
    pairs = "; ".join(f"{bare[a]}, {bare[b]}" for a, b in edges)
    return f"in each pair ({pairs}) the second has {larger} than the first"


def wording(
    model: str,
    order: GroupOrder,
    layout: Layout,
    meaning: str | None = None,
    equal: str | None = None,
    *,
    ways: tuple[str, str] = WAYS,
    is_binary: bool = False,
    noun: str = "group",
) -> Wording:
    """`meaning` is what the order says of a group, if it is not of categories.

    `equal` is what the groups share under the null, if not the whole distribution.
    """
    assert layout.groups is not None
    categories, count = layout.categories, len(layout.groups.labels)
    view, k0 = VIEWS.get(order.name), order.k0
    name = view.name if view else order.name.title()
    title = f"{name.title()} Order Test"
    scale = _scale(categories.labels) if view and meaning is None else ""
    outcome = _ranked(order.edges, layout.groups, noun, ways[0])
    brief = f"{outcome}, in {name} order"
    same = equal or joined("distribution", categories.name and f"of {categories.name}")
    if is_binary:  # With two categories, all the orders say the same.
        same, scale = f"share {event_words(categories)}", ""
        claim = _ranked(order.edges, layout.groups, noun, f"a larger {same}")
        brief = _ranked(order.edges, layout.groups, noun, "a larger share")
        brief += f" in the category {quoted(categories.labels)[1]}"
    elif k0 is not None:
        title = f"Local {title}"
        claim = brief = (
            f"{brief}: above each category up to {quoted(categories.labels)[k0 - 1]}, "
            "its share is at least as large; the others are free"
        )
    elif view and meaning is None:
        claim = f"{brief}: {view.meaning}"
    else:
        claim = brief = joined(brief, meaning, by=": ")
    null = f"{'both' if count == 2 else f'all {count}'} {noun}s have the same {same}"
    within = None
    if strata := layout.strata:
        within = joined("within each stratum", strata.name and f"of {strata.name}")
    null, claim, brief = (
        capitalized(joined(within, text, by=", ")) + "."
        for text in (null, claim, brief)
    )
    is_scored = bool(view and view.is_scored)
    return Wording(model, title, order.name, null, claim, is_scored, scale, brief, ways)
