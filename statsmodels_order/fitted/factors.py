"""A factor's levels in their own order, and an order on their effects."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from .._checks import is_number, warn
from .._typing import Array
from ..cones.posets import Edges
from ..cones.weights import check_constraint_count
from ..data import (
    PARTIAL_ORDERS,
    SEQUENCE_ORDERS,
    Finder,
    check_options,
    distinct_labels,
    encode,
    far_codes,
    is_explicit,
    listing,
    order_edges,
    ordered_levels,
    plain,
    print_labels,
    suspects,
)
from .constraints import Constraints
from .parser import unknown_name
from .source import Source
from .terms import ModelFormula, Piece, Term

#: The order in which all levels are alike, for `compare_hypotheses`.
NULL = "null"


@dataclass(frozen=True, eq=False)
class FactorLevels:
    """``effects @ params`` is each level's effect, less that of the first level."""

    name: str
    levels: tuple[Any, ...]
    effects: Array
    #: The places (smaller, larger) that its order compares, if it compares pairs.
    edges: Edges | None = None
    #: Each level's number of observations, where a test needs them.
    sizes: tuple[float, ...] | None = None

    def take(self, places: Sequence[int]) -> "FactorLevels":
        """Return these levels alone, with no order."""
        return FactorLevels(
            self.name,
            tuple(self.levels[place] for place in places),
            self.effects[list(places)] - self.effects[places[0]],
            sizes=self.sizes and tuple(self.sizes[place] for place in places),
        )

    @property
    def level_names(self) -> list[str]:
        return [f"{self.name}[{label}]" for label in print_labels(self.levels)]


def factor_constraints(
    source: Source, term: Any, order: Any, root: Any, peak: Any
) -> tuple[FactorLevels, Constraints]:
    """Return a model's factor, and the constraints that put its levels in order."""
    check_options(order, (*PARTIAL_ORDERS, *SEQUENCE_ORDERS, NULL), peak, root)
    # Labels alone state a tree, or an order that is spelled out.
    name = None if is_explicit(order) else order
    factor = _read_factor(source, term, name not in (None, "tree", NULL))
    count, named = len(factor.levels), factor.level_names
    check_constraint_count(count - 1)
    if name in SEQUENCE_ORDERS:
        means = np.tri(count) / np.arange(1, count + 1)[:, None]
        spans = [named[0], *(f"mean up to {last}" for last in named[1:])]
        if name == "star":
            rows, pairs = means[:-1] - means[1:], tuple(pairwise(spans))
        else:
            rows = means[:-1] - means[-1]
            pairs = tuple((span, "mean of all") for span in spans[:-1])
        return factor, _constraints(factor, rows, pairs)
    order = "increasing" if name == NULL else order
    edges = order_edges(order, factor.levels, range(count), peak, root)
    if not edges:
        raise ValueError("The order compares no two different levels.")
    check_constraint_count(len(edges))
    constraints = pair_constraints(factor, edges)
    if name == NULL:
        return factor, constraints.binding()
    return replace(factor, edges=edges), constraints


def pair_constraints(
    factor: FactorLevels, edges: Sequence[Sequence[int]]
) -> Constraints:
    """Put the second level of each pair of places at or above the first."""
    low, high = np.transpose(edges)
    named, unit = factor.level_names, np.eye(len(factor.levels))
    sides = tuple((named[b], named[a]) for a, b in edges)
    return _constraints(factor, unit[high] - unit[low], sides)


def _constraints(
    factor: FactorLevels, rows: Array, sides: tuple[tuple[str, str], ...]
) -> Constraints:
    matrix = rows @ factor.effects
    matrix[abs(matrix) < 1e-13 * abs(factor.effects).max(axis=0)] = 0
    labels = tuple(f"{high} - {low}" for high, low in sides)
    count = len(rows)
    return Constraints(matrix, np.zeros(count), np.zeros(count, bool), sides, labels)


def with_sizes(source: Source, name: str, factor: FactorLevels) -> FactorLevels:
    """Count each level's observations among those that the model was fitted to."""
    formula = _formula(source)
    term = _find(formula.terms, name)
    if isinstance(sizes := formula.sizes(term), str):
        raise ValueError(
            f"Williams' test weights the doses by their sizes, and {sizes}."
        )
    finder = Finder([plain(level) for level in term.levels])
    own = (sizes[finder.find(level, "term", "levels")] for level in factor.levels)
    return replace(factor, sizes=tuple(map(float, own)))


def _formula(source: Source) -> ModelFormula:
    if source.formula is None or (formula := source.formula()) is None:
        raise ValueError(
            "term= needs a model that was built from a formula. State the order in "
            f"constraints, with the names {listing(source.estimates.names)}."
        )
    return formula


def _read_factor(source: Source, name: Any, needs_order: bool) -> FactorLevels:
    if not isinstance(name, str):
        raise TypeError(f"term must be text, such as 'C(dose)'; got {name!r}.")
    formula = _formula(source)
    term, names = _find(formula.terms, name), source.estimates.names
    if term.unknown and (needs_order or term.coding is None):
        raise ValueError(term.unknown)
    if term.coding is None:
        raise ValueError(
            f"{term.name!r} is a number in the model, not a factor. Write "
            f"C({term.name}) in the formula, or constrain its slope: "
            f"'{term.name} >= 0'."
        )
    if len(term.levels) < 2:
        raise ValueError(f"{term.name!r} has one level, so there is nothing to order.")
    if absent := [column for column in term.columns if column not in names]:
        raise ValueError(
            f"The model has no parameter for {listing(absent)}, so the levels of "
            f"{term.name!r} cannot be compared. State the order in constraints."
        )
    piece, levels = term.pieces[0], [plain(level) for level in term.levels]
    _warn_of_codes(piece, levels, formula.frame)
    places = list(range(len(levels)))
    if not (term.is_in_order or term.unknown):
        places = _sequence(piece, levels, formula.frame, needs_order)
    for each in formula.terms:
        _warn_of_look_alikes(each)
    effects = np.zeros((len(levels), len(names)))
    effects[:, [names.index(column) for column in term.columns]] = term.coding[places]
    return FactorLevels(
        piece.subject, tuple(levels[place] for place in places), effects - effects[0]
    )


def warn_of_coded_numbers(source: Source) -> None:
    """Warn of a code such as 999 in the model's outcome, or in one of its columns."""
    if not source.has_data or np.ndim(source.results.model.exog) != 2:
        return
    model = source.results.model
    columns = dict(zip(model.data.xnames or (), model.exog.T, strict=False))
    if np.ndim(model.endog) == 1:
        columns[source.estimates.outcome] = model.endog
    for name, values in columns.items():
        if codes := far_codes(values):
            warn(
                f"The model's column {name!r} has {listing(codes)}, which may hold "
                "missing values, and is read as data. If so, drop those records and "
                "fit the model again."
            )


def _warn_of_look_alikes(term: Term) -> None:
    levels = pd.Series(term.levels, dtype=object, name=term.pieces[0].subject)
    try:
        distinct_labels(encode(levels)[1], "factor", None, are_names=True)
    except ValueError as error:
        warn(f"{error} The model has taken them as different levels.")


def _column(piece: Piece, frame: Any) -> Any:
    """Return the piece's column of the data, if it is one and they were kept."""
    is_kept = frame is not None and piece.subject in piece.columns
    return frame[piece.subject] if is_kept else None


def _warn_of_codes(piece: Piece, levels: list[Any], frame: Any) -> None:
    column = _column(piece, frame)
    has_rows = column is not None and len(column) > 0
    places, seen = encode(pd.Series(column if has_rows else levels))
    counts = np.bincount(places + 1, minlength=len(seen.labels) + 1)[1:]
    finder = Finder(levels)
    codes = [label for label in suspects(seen, counts) if finder.get(label) is not None]
    if codes and not piece.lists_levels:
        warn(
            f"The factor {piece.subject!r} has {listing(codes)}, which may hold "
            "missing values, and is read as a level. If so, drop those records and fit "
            "the model again; if not, list the levels in the formula, as C(..., "
            "levels=[...])."
        )


def _find(terms: Sequence[Term], name: str) -> Term:
    """Find a term by its spelling, or else by its variable; it must stand alone."""
    pieces = [piece for term in terms for piece in term.pieces]
    wanted = Piece(name, pieces[0].columns if pieces else frozenset())
    if any(term.name == name.strip() and len(term.pieces) > 1 for term in terms):
        raise ValueError(
            f"{name!r} is an interaction, and term= takes one factor. State the "
            "order in constraints."
        )
    found = [piece for piece in pieces if piece.spelling == wanted.spelling] or [
        piece for piece in pieces if piece.subject == wanted.subject
    ]
    if not found:
        known = [term.name for term in terms]
        raise ValueError(unknown_name(name, known, "model's terms"))
    sharing = [
        term
        for term in terms
        if any(piece.variables & found[0].variables for piece in term.pieces)
    ]
    own = [t for t in sharing if [p.code for p in t.pieces] == [found[0].code]]
    if others := [term for term in sharing if term not in own]:
        is_product = any(len(term.pieces) > 1 for term in others)
        raise ValueError(
            f"{found[0].subject!r} is also in "
            f"{'an interaction' if is_product else 'another term'}, "
            f"{listing(term.name for term in others)}, so its levels have no one "
            "effect each. Drop that term, or state the comparisons that you mean in "
            "constraints."
        )
    return own[0]


def _sequence(
    piece: Piece, levels: list[Any], frame: Any, needs_order: bool
) -> list[int]:
    """Return the places of the levels, lowest first."""
    as_coded = list(range(len(levels)))
    if piece.makes_order and not piece.lists_levels:
        return as_coded
    if needs_order and not piece.lists_levels:
        try:
            return _own_sequence(piece, levels, frame)
        except ValueError as error:
            cause = re.split(r"(?<=\.) (?=List|Spell|Pass)", str(error))[0]
            raise ValueError(
                f"{cause} Make them an ordered Categorical, list them in the formula "
                "as C(..., levels=[...]), or spell the order out, as in order='low <= "
                "mid <= high'."
            ) from None
    # Nothing hangs on the labels' own order here, so doubts about it are idle.
    own = as_coded
    with suppress(ValueError), warnings.catch_warnings(action="ignore"):
        own = _own_sequence(piece, levels, frame)
    if not piece.lists_levels:
        return own
    if needs_order and own != as_coded:
        warn(
            f"levels= in the formula orders {piece.subject!r} as {listing(levels)}, "
            "which is not their own order, and the test follows it. To choose only "
            "the reference level, write C(..., Treatment(level))."
        )
    return as_coded


def _is_sorted(levels: list[Any]) -> bool:
    try:
        return levels == sorted(levels)
    except TypeError:
        return False


def _own_sequence(piece: Piece, levels: list[Any], frame: Any) -> list[int]:
    dtype = getattr(_column(piece, frame), "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        ranks = dtype.categories.get_indexer(levels)
        if ranks.min() >= 0:
            return np.argsort(ranks).tolist()
    are_numbers = all(map(is_number, levels))
    if dtype is None and not (_is_sorted(levels) or (frame is None and are_numbers)):
        # Formulas sort any values but a Categorical's, which may have been ordered.
        raise ValueError(
            f"{piece.subject!r} is not a column of the model's data, so whether "
            f"{listing(levels)} are in order cannot be told. Put it in the data."
        )
    finder = Finder(levels)
    ordered = ordered_levels(levels, piece.subject)
    if len(ordered) < len(levels):
        raise ValueError(
            f"Some levels of {piece.subject!r} are one value in several spellings: "
            f"{listing(levels)}. Spell them one way, and fit again."
        )
    return [finder.find(level, "term", "levels") for level in ordered]
