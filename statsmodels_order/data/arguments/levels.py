"""The levels of a factor, in the order that an outcome's would have."""

from dataclasses import replace
from typing import Any

from ..labels.order import listed_scale, own_scale
from ..sources.records import as_column, encode
from .labelled import label_list


def ordered_levels(
    values: Any, name: str | None = None, levels: Any = None, argument: str = "levels"
) -> list[Any]:
    """Return a factor's distinct levels, lowest first, and never by the alphabet.

    `values` is a column or a list. Its order is that of `levels`, if given, which an
    error calls `argument`; else an ordered Categorical's; else the labels' own.
    """
    seen = encode(as_column(values, "The factor"))[1]
    seen = replace(seen, name=name or seen.name)
    if levels is None:
        return list(own_scale(seen, "factor", argument).axis.labels)
    wanted = label_list(argument, levels)
    return list(listed_scale(seen, wanted, argument, "factor").axis.labels)
