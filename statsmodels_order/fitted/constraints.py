"""Linear constraints on named parameters, from text or a matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import finite_array
from .._typing import Array
from ..cones.weights import check_constraint_count
from .parser import CONSTANT, parse, unknown_name

_MIRROR = str.maketrans("<>", "><")


@dataclass(frozen=True, eq=False)
class Constraints:
    """``matrix @ params >= bound``, with equality in the rows marked `equal`.

    A row's label names its contrast, ``matrix @ params - bound``, and its two
    sides state it.
    """

    matrix: Array
    bound: Array
    equal: Array
    sides: tuple[tuple[str, str], ...]
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.bound)

    def take(self, rows: Array) -> "Constraints":
        places = np.arange(len(self))[rows]
        return Constraints(
            self.matrix[places],
            self.bound[places],
            self.equal[places],
            tuple(self.sides[place] for place in places),
            tuple(self.labels[place] for place in places),
        )

    def binding(self) -> "Constraints":
        """Return the same rows as equalities."""
        return replace(self, equal=np.ones(len(self), bool))

    def reversed(self) -> "Constraints":
        """Return each row with ``<=`` for its ``>=``."""
        sides = tuple((right, left) for left, right in self.sides)
        labels = tuple(
            " - ".join([left, *right.split(" + ")]).removesuffix(" - 0")
            for left, right in sides
        )
        return Constraints(-self.matrix, 0.0 - self.bound, self.equal, sides, labels)

    def statements(self) -> list[str]:
        return [
            f"{left} {'=' if equal else '>='} {right}"
            for (left, right), equal in zip(self.sides, self.equal, strict=True)
        ]

    def chains(self) -> list[list[str]]:
        """Join the rows into chains: sides, with a relation between each two."""
        chains: list[list[str]] = []
        for (left, right), equal in zip(self.sides, self.equal, strict=True):
            falls, rises = ("=", "=") if equal else (">=", "<=")
            if chains and len(chains[-1]) == 3 and chains[-1][0] == right != "0":
                first, relation, last = chains[-1]
                chains[-1] = [last, relation.translate(_MIRROR), first]
            if chains and chains[-1][-1] == right and right != "0":
                chains[-1] += [rises, left]
            elif chains and chains[-1][-1] == left and left != "0":
                chains[-1] += [falls, right]
            elif left == "0":
                chains.append([right, rises, left])
            else:
                chains.append([left, falls, right])
        return chains


def read_constraints(given: Any, names: Sequence[str], hidden: int = 0) -> Constraints:
    """Read text, a list of texts or ``(A, bound)``.

    A matrix may end in `hidden` columns of zeros, for parameters that the model
    has but that cannot be constrained.
    """
    is_sequence = isinstance(given, list | tuple)
    if is_sequence and all(isinstance(part, str) for part in given):
        given = "\n".join(given)
    if isinstance(given, str):
        relations = parse(given, names)
        rows = np.zeros((len(relations), len(names) + 1))
        for row, relation in zip(rows, relations, strict=True):
            row[list(relation.form)] = list(relation.form.values())
        equal = np.array([relation.is_equality for relation in relations])
        return _described(rows[:, :CONSTANT], 0.0 - rows[:, CONSTANT], equal, names)
    # A list of two rows of numbers could be a matrix that lacks its bound.
    if not (is_sequence and len(given) == 2) or (
        isinstance(given, list) and np.iterable(given[1]) and _is_flat(given[0])
    ):
        raise TypeError(
            "constraints must be text such as 'a >= b >= 0', or a tuple (A, bound) "
            f"for A @ params >= bound, such as (A, 0); got a {type(given).__name__}."
        )
    matrix = _matrix(given[0], names, hidden)
    bound = finite_array("bound", given[1], (0, 1, 2)).ravel()
    if len(bound) not in (1, len(matrix)):
        raise ValueError(
            f"bound must be one number, or one for each of A's {len(matrix)} rows; "
            f"got {len(bound)}."
        )
    equal = np.zeros(len(matrix), bool)
    return _described(matrix, bound + np.zeros(len(matrix)), equal, names)


def _is_flat(values: Any) -> bool:
    return np.ndim(np.asarray(values, object)) < 2


def _matrix(given: Any, names: Sequence[str], hidden: int) -> Array:
    matrix = np.atleast_2d(finite_array("A", given, (1, 2)))
    check_constraint_count(len(matrix))
    if isinstance(given, pd.DataFrame | pd.Series) and not isinstance(
        given.axes[-1], pd.RangeIndex
    ):
        placed = np.zeros((len(matrix), len(names)))
        for name, column in zip(map(str, given.axes[-1]), matrix.T, strict=True):
            if name in names:
                placed[:, names.index(name)] += column
            elif column.any():
                raise ValueError(unknown_name(name, names, "parameters"))
        return placed
    if matrix.shape[1] == len(names) + hidden and not matrix[:, len(names) :].any():
        return matrix[:, : len(names)]
    if matrix.shape[1] != len(names):
        raise ValueError(
            f"A must have a column for each of the {len(names)} parameters that can "
            f"be constrained; got {matrix.shape[1]}."
        )
    return matrix


def _described(
    matrix: Array, bound: Array, equal: Array, names: Sequence[str]
) -> Constraints:
    sides, labels = [], []
    for row, limit in zip(matrix, bound, strict=True):
        terms = [(row[place], names[place]) for place in row.nonzero()[0].tolist()]
        terms += [(-limit, "")] if limit else []
        added = [_term(value, name) for value, name in terms if value > 0]
        taken = [_term(-value, name) for value, name in terms if value < 0]
        sides.append((" + ".join(added) or "0", " + ".join(taken) or "0"))
        labels.append(" - ".join([sides[-1][0], *taken]))
    return Constraints(matrix, bound, equal, tuple(sides), tuple(labels))


def _term(value: float, name: str) -> str:
    if not name:
        return f"{value:.10g}"
    return name if value == 1 else f"{value:.10g} * {name}"
