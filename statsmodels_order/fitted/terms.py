"""The terms of a model's formula, whether patsy or formulaic read it."""

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._lazy import cached_property
from .._typing import Array


@dataclass(frozen=True, eq=False)
class Piece:
    """One expression of a formula, such as ``C(dose, Sum)``. It is never run."""

    code: str
    #: The names of the data's columns.
    columns: frozenset[str]

    @cached_property
    def _tree(self) -> ast.expr:
        if self.code in self.columns:
            return ast.Constant(self.code)
        code = re.sub(r"`([^`]*)`", lambda name: f"Q({name[1]!r})", self.code)
        try:
            return ast.parse(code.strip(), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            return ast.Constant(self.code)

    @cached_property
    def _subject(self) -> ast.expr:
        """The expression without the ``C(...)`` that chooses its coding."""
        tree = self._tree
        is_coded = isinstance(tree, ast.Call) and _called(tree) == "C" and tree.args
        return tree.args[0] if is_coded else tree  # type: ignore[attr-defined]

    @property
    def subject(self) -> str:
        """The variable's name, or else the expression that gives the values."""
        return _variable(self._subject) or ast.unparse(self._subject)

    @property
    def spelling(self) -> str:
        return _variable(self._tree) or ast.unparse(self._tree)

    @property
    def variables(self) -> set[str]:
        nodes = list(ast.walk(self._subject))
        functions = {id(node.func) for node in nodes if isinstance(node, ast.Call)}
        named = {_variable(node) for node in nodes if id(node) not in functions}
        return {name for name in self.columns if name in named} | {self.subject}

    @property
    def lists_levels(self) -> bool:
        """Whether the expression is ``C(..., levels=[...])``."""
        tree = self._tree
        return (
            isinstance(tree, ast.Call)
            and _called(tree) == "C"
            and (len(tree.args) > 2 or any(k.arg == "levels" for k in tree.keywords))
        )

    @property
    def makes_order(self) -> bool:
        """Whether the expression makes an ordered Categorical, as ``pd.cut`` does."""
        call = self._subject
        if not isinstance(call, ast.Call):
            return False
        stated = [ast.unparse(k.value) for k in call.keywords if k.arg == "ordered"]
        return stated == ["True"] or (not stated and _called(call) in ("cut", "qcut"))


def _called(call: ast.Call) -> str | None:
    return getattr(call.func, "id", getattr(call.func, "attr", None))


def _variable(node: ast.AST) -> str | None:
    """Return the column in ``x``, ``Q("x")``, ``data.x`` or ``data["x"]``."""
    if isinstance(node, ast.Call) and _called(node) == "Q" and node.args:
        node = node.args[0]
    elif isinstance(node, ast.Subscript):
        node = node.slice
    elif isinstance(node, ast.Name | ast.Attribute):
        return node.id if isinstance(node, ast.Name) else node.attr
    value = node.value if isinstance(node, ast.Constant) else None
    return value if isinstance(value, str) else None


@dataclass(frozen=True, eq=False)
class Term:
    """A product of pieces. A factor alone has `levels`, and a `coding` row each."""

    pieces: tuple[Piece, ...]
    columns: tuple[str, ...]
    levels: tuple[Any, ...] = ()
    coding: Array | None = None

    @property
    def name(self) -> str:
        return ":".join(piece.code for piece in self.pieces)


def formula_terms(model: Any) -> list[Term] | None:
    """Return the terms besides the intercept, or None if there is no formula."""
    data = model.data
    spec = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
    if spec is None:
        return None
    frame = getattr(data, "frame", None)
    names = getattr(frame, "columns", frame if isinstance(frame, dict) else ())
    columns = frozenset(name for name in names if isinstance(name, str))
    read = _from_patsy if hasattr(spec, "term_codings") else _from_formulaic
    return [term for term in read(spec, columns) if term.pieces]


def _from_patsy(spec: Any, columns: frozenset[str]) -> Iterator[Term]:
    for term, parts in spec.term_codings.items():
        pieces = tuple(Piece(factor.name(), columns) for factor in term.factors)
        names = tuple(spec.column_names[spec.term_slices[term]])
        if len(pieces) == 1 and parts and parts[0].contrast_matrices:
            factor = term.factors[0]
            levels = tuple(spec.factor_infos[factor].categories)
            yield Term(pieces, names, levels, parts[0].contrast_matrices[factor].matrix)
        else:
            yield Term(pieces, names)


def _from_formulaic(spec: Any, columns: frozenset[str]) -> Iterator[Term]:
    for term, _, names in spec.structure:
        factors = [factor for factor in term.factors if factor.expr != "1"]
        pieces = tuple(Piece(factor.expr, columns) for factor in factors)
        state = spec.factor_contrasts.get(factors[0]) if len(factors) == 1 else None
        if state is None:
            yield Term(pieces, tuple(names))
            continue
        coding = state.get_coding_matrix(reduced_rank=len(names) < len(state.levels))
        yield Term(pieces, tuple(names), tuple(state.levels), np.array(coding, float))
