"""Each order's words, its table and its picture."""

from collections.abc import Sequence

from ..._typing import Array, Label
from ...inference.reference import ReferenceDistribution
from ..problem import Problem
from . import amounts, bias, bias_strata, cells, groups  # noqa: F401  (each registers its views)
from .base import View, view_class


def view_of(
    problem: Problem,
    table: Array | None = None,
    reference: ReferenceDistribution | None = None,
    scale: Sequence[Label] | None = None,
) -> View:
    """Under a design, `table` is the effective one, and `reference` the design's."""
    return view_class(problem.order)(problem, table, reference, scale)
