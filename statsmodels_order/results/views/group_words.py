"""The hypotheses of a comparison of groups, in words."""

from ...cones.posets import Edges
from ...data import Layout, print_label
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


def wording(model: str, order: GroupOrder, layout: Layout) -> Wording:
    assert layout.groups is not None
    labels = layout.categories.labels
    view, k0 = VIEWS[order.name], order.k0
    name, meaning = view.name, view.meaning
    prefix = f"{layout.groups.name} = " if layout.groups.name else "group "
    groups = [
        group if isinstance(group, str) else prefix + print_label(group)
        for group in layout.groups.labels
    ]
    outcome = f" of {layout.categories.name}" if layout.categories.name else ""
    within = ""
    if layout.strata:
        of = f" of {layout.strata.name}" if layout.strata.name else ""
        within = f"Within each stratum{of}, "
    if len(groups) == 2 and order.edges is None:
        null = f"{groups[0]} and {groups[1]} have the same distribution{outcome}."
        claim = f"{groups[1]} is larger than {groups[0]}"
    else:
        null = (
            f"{'all' if within else 'All'} {len(groups)} groups have the same "
            f"distribution{outcome}."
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
    span = (
        f"Categories rise from {print_label(labels[0])} to {print_label(labels[-1])}."
    )
    return Wording(
        model,
        f"{'Local ' * (k0 is not None)}{name.title()} Order Test",
        order.name,
        within + null,
        f"{within}{claim} in {name} order: {meaning}. {span}",
        view.is_scored,
    )
