"""The terms of a model's formula, whether patsy or formulaic read it."""

import ast
import re
from collections.abc import Callable, Iterator, Sequence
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
        """The expression without ``C(...)``, or pyfixest's ``i(...)``, around it."""
        tree = self._tree
        if not (isinstance(tree, ast.Call) and tree.args):
            return tree
        is_alone = len(tree.args) == 1 and all(k.arg == "ref" for k in tree.keywords)
        is_coded = _called(tree) == "C" or (_called(tree) == "i" and is_alone)
        return tree.args[0] if is_coded else tree

    def argument(self, name: str, place: int) -> ast.expr | None:
        """Return an argument of ``C(...)``, whether it is given by name or by place."""
        tree = self._tree
        if not (isinstance(tree, ast.Call) and _called(tree) == "C"):
            return None
        named = (each.value for each in tree.keywords if each.arg == name)
        return tree.args[place] if len(tree.args) > place else next(named, None)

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
        return self.argument("levels", 2) is not None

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
    #: Whether the levels are known to be in order as they stand.
    is_in_order: bool = False
    #: Why its coding, or else its order, cannot be told; and what to do.
    unknown: str | None = None

    @property
    def name(self) -> str:
        return ":".join(piece.code for piece in self.pieces)


@dataclass(frozen=True, eq=False)
class ModelFormula:
    #: All but the intercept.
    terms: Sequence[Term]
    #: The data, by column. They may have no rows, and still tell each column's type.
    frame: Any
    #: Gives the number of records at each of a factor's levels, or says why it cannot.
    sizes: Callable[[Term], Array | str]


def column_names(frame: Any) -> frozenset[str]:
    names = getattr(frame, "columns", frame if isinstance(frame, dict) else ())
    return frozenset(name for name in names if isinstance(name, str))


def terms_of(spec: Any, frame: Any) -> list[Term]:
    """Return the terms, besides the intercept, of patsy's or formulaic's account."""
    read = _from_patsy if hasattr(spec, "term_codings") else _from_formulaic
    return [term for term in read(spec, column_names(frame)) if term.pieces]


def count_levels(term: Term, columns: Array, copies: Array | None = None) -> Array:
    """Count the records at each level, from the term's columns of the design."""
    rows, kinds = np.unique(columns, axis=0, return_inverse=True)
    nearest = np.square(rows[:, None] - term.coding).sum(axis=2).argmin(axis=1)
    return np.bincount(nearest[kinds.ravel()], copies, len(term.levels))


def statsmodels_formula(model: Any, names: Sequence[str]) -> ModelFormula | None:
    data = model.data
    spec = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
    if spec is None:
        return None

    def sizes(term: Term) -> Array | str:
        if model.exog is None:
            return "this model's data were removed. Fit it again, without remove_data()"
        columns = model.exog[:, [names.index(column) for column in term.columns]]
        return count_levels(term, columns, getattr(model, "freq_weights", None))

    frame = getattr(data, "frame", None)
    return ModelFormula(terms_of(spec, frame), frame, sizes)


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
        state = _contrasts(spec, factors[0]) if len(factors) == 1 else None
        if state is None:
            yield Term(pieces, tuple(names))
            continue
        coding = state.get_coding_matrix(reduced_rank=len(names) < len(state.levels))
        yield Term(pieces, tuple(names), tuple(state.levels), np.array(coding, float))


def _contrasts(spec: Any, factor: Any) -> Any:
    """Return formulaic's account of a factor's coding; None for a number."""
    if (state := spec.factor_contrasts.get(factor)) is not None:
        return state
    # pyfixest's i(dose) keeps that account one level down, under the variable's name.
    subject = Piece(factor.expr, frozenset()).subject
    own = spec.encoder_state.get(factor.expr, (None, {}))[1]
    return own.get(f"__contrasts_{subject}__", {}).get("contrasts")
