"""The hypotheses of a comparison of groups, in words."""

from ...data import Layout
from ...orders.groups import GroupOrder
from ..formats.numbers import label
from ..problem import Wording
from .comparisons import VIEWS


def wording(model: str, order: GroupOrder, layout: Layout) -> Wording:
    assert layout.groups is not None
    labels = layout.categories.labels
    view, k0 = VIEWS[order.name], order.k0
    name, meaning = view.name, view.meaning
    prefix = f"{layout.groups.name} = " if layout.groups.name else "group "
    groups = [
        group if isinstance(group, str) else prefix + label(group)
        for group in layout.groups.labels
    ]
    outcome = f" of {layout.categories.name}" if layout.categories.name else ""
    within = ""
    if layout.strata:
        of = f" of {layout.strata.name}" if layout.strata.name else ""
        within = f"Within each stratum{of}, "
    if len(groups) == 2:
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
    if k0 is not None:
        meaning = (
            f"above each category up to {label(labels[k0 - 1])}, its share is at "
            "least as large; the others are free"
        )
    span = f"Categories rise from {label(labels[0])} to {label(labels[-1])}."
    return Wording(
        model,
        f"{'Local ' * (k0 is not None)}{name.title()} Order Test",
        order.name,
        within + null,
        f"{within}{claim} in {name} order: {meaning}. {span}",
        view.is_scored,
    )
