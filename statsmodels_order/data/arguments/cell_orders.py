"""Turn the name of an order, pairs of labels or text into edges between cells."""

import re
from collections.abc import Iterable, Sequence
from graphlib import CycleError
from itertools import islice, pairwise
from typing import Any

import numpy as np

from ..._checks import flag, nearest, whole_number
from ...cones.posets import Edges, covering_edges
from ..labels.identity import Finder, listing
from .labelled import label_list

PARTIAL_ORDERS = ("increasing", "decreasing", "umbrella", "tree")
SEQUENCE_ORDERS = ("star", "stochastic")

_SIGN = re.compile(r"[<>≤≥=,;\n]")
_STOP = re.compile(rf"{_SIGN.pattern}|$")
_RELATIONS = {"<=": 1, "≤": 1, ">=": -1, "≥": -1}


def covered_cells(labels: Sequence[Any], k0: Any, within: Any) -> list[int]:
    """Return the positions that an order covers, in its sequence."""
    if within is None:
        if k0 is None:
            return list(range(len(labels)))
        return list(range(whole_number("k0", k0, 1, len(labels))))
    if k0 is not None:
        raise ValueError(
            "k0 and within both say which cells are covered; give one of them."
        )
    finder = Finder(labels)
    cells = [finder.find(label, "within") for label in label_list("within", within)]
    if len(set(cells)) < len(cells):
        raise ValueError("within names a category more than once.")
    return cells


def is_explicit(order: Any) -> bool:
    """Tell whether an order lists its own inequalities, as opposed to having a name."""
    return not isinstance(order, str) or bool(re.search("[<>≤≥=]", order))


def check_options(order: Any, names: Sequence[str], peak: Any, root: Any) -> None:
    if not is_explicit(order) and order not in names:
        raise ValueError(
            f"order must be one of {listing(names)}, a list of pairs, or text such as "
            f"'a <= b <= c'; got {order!r}.{nearest(order, names)}"
        )
    for argument, value, owner in ("peak", peak, "umbrella"), ("root", root, "tree"):
        applies = isinstance(order, str) and order == owner
        if applies and value is None:
            raise ValueError(
                f"order={owner!r} needs {argument}=, the label of a category."
                + " control= means the same." * (owner == "tree")
            )
        if value is not None and not applies:
            raise ValueError(
                f"{argument}= belongs to order={owner!r}; leave it out here."
            )


def order_edges(
    order: Any,
    labels: Sequence[Any],
    cells: Sequence[int],
    peak: Any = None,
    root: Any = None,
    reverse: bool = False,
) -> Edges:
    """Return the covering edges of a partial order on some `cells`."""
    finder = Finder([labels[cell] for cell in cells])
    what = (
        "categories"
        if len(cells) == len(labels)
        else "categories that the order covers"
    )
    rising = list(pairwise(range(len(cells))))
    if isinstance(order, str) and is_explicit(order):
        pairs = _parse(order, finder, what)
    elif is_explicit(order):
        pairs = [
            (finder.find(a, "order", what), finder.find(b, "order", what))
            for a, b in _pairs(order)
        ]
    elif order == "tree":
        lowest = finder.find(root, "root", what)
        pairs = [(lowest, other) for other in range(len(cells))]
    else:
        top = {"increasing": len(cells), "decreasing": 0}.get(order)
        top = finder.find(peak, "peak", what) if top is None else top
        pairs = rising[:top] + [(b, a) for a, b in rising[top:]]
    if flag("reverse", reverse):
        pairs = [(b, a) for a, b in pairs]
    return reduced_edges([(cells[a], cells[b]) for a, b in pairs], labels, "categories")


def reduced_edges(
    pairs: Iterable[tuple[int, int]], labels: Sequence[Any], what: str
) -> Edges:
    """Drop the pairs that follow from others, and refuse a cycle."""
    try:
        return covering_edges(tuple(pairs))
    except CycleError as error:
        cycle = " <= ".join(repr(labels[cell]) for cell in error.args[1])
        raise ValueError(
            f"The order has a cycle: {cycle}. Break the circle by removing one of "
            f"its inequalities, or merge those {what}."
        ) from None


def are_pairs(pairs: Sequence[Any]) -> bool:
    return bool(pairs) and not any(
        isinstance(pair, str | set) or not np.iterable(pair) or len(list(pair)) != 2
        for pair in pairs
    )


def _pairs(order: Any) -> list[Any]:
    pairs = list(order) if np.iterable(order) else [order]
    if not are_pairs(pairs):
        raise ValueError(
            "order must be a name, text such as 'a <= b <= c', or a list of pairs "
            f"(smaller, larger); got {order!r}. To put labels in sequence, write 'a <= "
            "b <= c'."
        )
    return pairs


def _parse(text: str, finder: Finder, what: str) -> list[tuple[int, int]]:
    """Read chains of inequalities. Labels may hold commas and signs, or be quoted."""
    pairs: list[tuple[int, int]] = []
    previous: int | None = None
    at = direction = 0
    end = len(text.rstrip())
    signs = max(len(_SIGN.findall(str(label))) for label in finder.labels)
    while True:
        cell, at = _label_at(text, at, finder, what, signs)
        if previous is not None:
            pairs.append((previous, cell) if direction > 0 else (cell, previous))
        joint = re.compile(r"[^\S\n]*(<=|>=|≤|≥|[,;\n]|$)").match(text, at)
        if joint is None or (previous is None and joint[1] not in _RELATIONS):
            raise ValueError(
                f"The order {text!r} cannot be read after {text[:at]!r}. Join labels "
                "with <= or >=, and separate chains with commas."
            )
        at, direction = joint.end(), _RELATIONS.get(joint[1], 0)
        previous = cell if direction else None
        if not direction and at >= end:
            return pairs


def _label_at(
    text: str, start: int, finder: Finder, what: str, signs: int
) -> tuple[int, int]:
    """Return the longest label that starts here, and its end; `signs` fit in one."""
    quoted = re.compile(r"""\s*(['"`])(.*?)\1""").match(text, start)
    if quoted and (cell := finder.get(quoted[2])) is not None:
        return cell, quoted.end()
    ends = (stop.start() for stop in _STOP.finditer(text, start, start + 500))
    filled = (stop for stop in ends if text[start:stop].strip())
    stops = list(islice(filled, signs + 2)) or [len(text)]
    for stop in reversed(stops):
        if (cell := finder.get(text[start:stop].strip())) is not None:
            return cell, start + len(text[start:stop].rstrip())
    return finder.find(text[start : stops[0]].strip(), "order", what), stops[0]


class _UnnamedOrder(str):
    """A default that can be told from the same text, named by the caller."""


DEFAULT_ORDER = _UnnamedOrder("increasing")


def with_control(order: Any, root: Any, control: Any) -> tuple[Any, Any]:
    """Return the order and its root. A control, with no order named, means a tree."""
    is_unnamed = isinstance(order, _UnnamedOrder)
    if control is None:
        return str(order) if is_unnamed else order, root
    if root is not None:
        raise ValueError("control= and root= mean the same; give only control=.")
    if not (is_unnamed or (isinstance(order, str) and order == "tree")):
        raise ValueError("control= belongs to order='tree'; leave one of them out.")
    return "tree", control
