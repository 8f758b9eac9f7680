"""Each order's words, its table and its picture."""

from ..problem import Problem
from . import bias, cells, groups  # noqa: F401  (each registers its views)
from .base import View, view_class


def view_of(problem: Problem) -> View:
    return view_class(problem.order)(problem)
