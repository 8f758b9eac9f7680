"""The hypotheses of a comparison of groups, in words."""

from ...cones.posets import Edges
from ...data import Axis, Layout, print_label, print_labels
from ...orders.groups import GroupOrder
from ..problem import Wording
from .comparisons import VIEWS


def _ranked(edges: Edges, groups: list[str], capital: bool) -> str:
    """State a partial order of groups."""
    smaller, larger = (set(side) for side in zip(*edges, strict=True))
    each = "Each" if capital else "each"
    if len(edges) == len(groups) - 1 and len(smaller) == 1:
        return f"{each} other group is larger than {groups[edges[0][0]]}"
    if len(edges) == len(groups) - 1 and len(larger) == 1:
        return f"{groups[edges[0][1]]} is larger than each other group"
    pairs = "; ".join(f"{groups[a]}, {groups[b]}" for a, b in edges)
    within = "In" if capital else "in"
    return f"{within} each pair ({pairs}) the second is larger than the first"


def named(groups: Axis) -> list[str]:
    """Name the groups so that they can stand in a sentence."""
    prefix = f"{groups.name} = " if groups.name else "group "
    return [
        text if isinstance(group, str) else prefix + text
        for group, text in zip(groups.labels, print_labels(groups.labels), strict=True)
    ]


def wording(
    model: str,
    order: GroupOrder,
    layout: Layout,
    meaning: str | None = None,
    equal: str | None = None,
) -> Wording:
    """`meaning` is what the order says of a group, if it is not of categories."""
    assert layout.groups is not None
    labels, groups = layout.categories.labels, named(layout.groups)
    view, k0 = VIEWS.get(order.name), order.k0
    name = view.name if view else order.name.title()
    outcome = f" of {layout.categories.name}" if layout.categories.name else ""
    equal = equal or f"distribution{outcome}"
    within = ""
    if layout.strata:
        of = f" of {layout.strata.name}" if layout.strata.name else ""
        within = f"Within each stratum{of}, "
    if len(groups) == 2 and order.edges is None:
        null = f"{groups[0]} and {groups[1]} have the same {equal}."
        claim = f"{groups[1]} is larger than {groups[0]}"
    else:
        null = (
            f"{'all' if within else 'All'} {len(groups)} groups have the same {equal}."
        )
        claim = (
            f"{'each' if within else 'Each'} group is larger than the one before "
            f"({', '.join(groups)})"
        )
    if order.edges is not None:
        claim = _ranked(order.edges, groups, capital=not within)
    if k0 is not None:
        meaning = (
            f"above each category up to {print_label(labels[k0 - 1])}, its share is at "
            "least as large; the others are free"
        )
    span = ""
    if view and (meaning is None or k0 is not None):
        ends = print_label(labels[0]), print_label(labels[-1])
        meaning, span = (
            meaning or view.meaning,
            " Categories rise from {} to {}.".format(*ends),
        )
    return Wording(
        model,
        f"{'Local ' * (k0 is not None)}{name.title()} Order Test",
        order.name,
        within + null,
        f"{within}{claim} in {name} order: {meaning}.{span}",
        bool(view and view.is_scored),
    )
