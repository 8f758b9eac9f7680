"""Read a hypothesis about a model of this package: its order, and its groups' ranks."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._checks import flag
from .._typing import Array
from ..data import ranked_groups
from ..fitted.factors import NULL
from ..studies.base import ComparedStudy, Study

#: The models' arguments that rank the groups.
RANKINGS = {"larger", "group_order", "control", "peak", "group_pairs"}


def is_null(given: Any) -> bool:
    return isinstance(given, str) and given == NULL


def beaten_by_null(hypotheses: list[Any], winner: int) -> list[Any] | None:
    """Return the other hypotheses, if the row with the most weight is the null's."""
    if winner == len(hypotheses) or not is_null(hypotheses[winner]):
        return None
    return [given for given in hypotheses if not is_null(given)]


def read_options(study: Study, given: Any, known: Collection[str]) -> dict[str, Any]:
    """Return a hypothesis as arguments of the model, which may be those `known`."""
    options = dict(given) if isinstance(given, Mapping) else {"order": given}
    known = {"order", "reverse", *known}
    if unknown := [name for name in options if name not in known]:
        raise ValueError(
            f"A dict takes the keys {', '.join(sorted(known))}; got {unknown[0]!r}."
        )
    if all(options.get(a) is None for a in ("group_order", "control", "group_pairs")):
        study.check_ordered()
    return options


def ranked_rows(study: ComparedStudy, options: Mapping[str, Any]) -> Array:
    """Return the rows (smaller, larger) that are compared; by default the model's."""
    groups = study.problem.layout.groups
    assert groups is not None
    ranking = {name: options[name] for name in RANKINGS & options.keys()}
    rows, edges = np.arange(len(groups.labels)), study.order.edges
    if ranking:
        ranked = ranked_groups(groups, **ranking)
        rows, edges = np.argsort(ranked.scale.places), ranked.edges
    pairs = rows[np.array(edges)] if edges else np.column_stack([rows[:-1], rows[1:]])
    return pairs[:, ::-1] if flag("reverse", options.get("reverse", False)) else pairs
