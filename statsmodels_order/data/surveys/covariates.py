"""Turn covariates into a matrix of numbers, with NaN where one is missing."""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import patsy

from ..._typing import Array
from ..arguments.options import CodesByColumn
from ..columns import check_column, spread, title_of, used_labels
from ..labels.identity import key, plain
from ..labels.quantities import read_quantities
from ..labels.vocabulary import words_of
from ..sources.cells import is_numeric, to_numbers
from ..sources.formula_syntax import without_backticks
from ..sources.records import encode
from ..values import FEW_LABELS, pooled_bounds, reading_notes
from .columns import several_columns
from .design import names_in

_MAX_LEVELS = 200
_CODE_WORDS = {"id", "code", "site", "siteid", "centre", "center", "clinic", "zip"}


@dataclass(frozen=True, eq=False)
class Matrix:
    """Covariates by name, and the columns of numbers that they make."""

    names: tuple[str, ...]
    labels: tuple[str, ...]
    values: Array
    #: How the columns were read, for the summary.
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Covariates:
    """The argument, and the caller's names, which a formula may use."""

    given: Any
    caller: Mapping[str, Any]

    @property
    def names(self) -> list[Any]:
        """What may be the names of columns."""
        if not isinstance(self.given, str):
            return names_in(self.given)
        try:
            return [self.given, *_names(_description(self.given))]
        except ValueError:
            return [self.given]

    def matrix(self, frame: pd.DataFrame, rows: Array, codes: CodesByColumn) -> Matrix:
        """Evaluate the covariates in some rows of the frame."""
        is_text = isinstance(self.given, str)
        if is_text and key(self.given) not in map(key, frame.columns):
            matrix = self._of_formula(frame, rows, codes)
        elif _has_terms(self.given, frame):
            terms = [f"Q({a!r})" if a in frame.columns else a for a in self.given]
            matrix = Covariates(" + ".join(terms), self.caller)._of_formula(
                frame, rows, codes
            )
        else:
            columns = several_columns(frame, self.given, "covariates")
            columns = [column.iloc[rows] for column in columns]
            read = [_checked(column, codes) for column in columns]
            matrix = _of_columns([column for column, _ in read], len(rows))
            matrix = replace(matrix, notes=tuple(a for _, own in read for a in own))
        infinite = np.isinf(matrix.values).any(axis=0)
        if infinite.any():
            raise ValueError(
                f"The covariate {matrix.labels[infinite.argmax()]} has an infinite "
                "value. Recode it, or make it missing."
            )
        return matrix

    def _of_formula(
        self, frame: pd.DataFrame, rows: Array, codes: CodesByColumn
    ) -> Matrix:
        description = _description(self.given)
        used = [name for name in _names(description) if name in frame.columns]
        # A term that treats a column as text, as C(dose) may, gets it as it is.
        as_text = " ".join(re.findall(r"C\([^)]*|\w+ ?[=!]=|\w+\.", self.given))
        read = {
            name: _checked(frame[name].iloc[rows], codes, name not in as_text)
            for name in used
        }
        data = pd.DataFrame(
            {name: _for_patsy(column) for name, (column, _) in read.items()},
            pd.RangeIndex(len(rows)),
        ).dropna()
        for name in used:
            if hasattr(data[name], "cat"):
                data[name] = data[name].cat.remove_unused_categories()
        own = {
            name: _in_rows(self.caller[name], frame, rows[data.index], data.index)
            for name in _names(description)
            if name not in used and name in self.caller
        }
        values = np.full((len(rows), 1), np.nan)
        if data.index.empty:
            return Matrix((self.given,), (self.given,), values)
        scope = patsy.EvalEnvironment([own, {"np": np, "pd": pd}])
        try:
            with np.errstate(all="ignore"):
                made = patsy.dmatrix(description, data, scope, return_type="dataframe")
        except patsy.PatsyError as error:
            raise ValueError(
                f"covariates={self.given!r} cannot be evaluated. {error.message}"
            ) from error
        values = made.reindex(range(len(rows))).to_numpy(float)
        terms = [term.name() for term in description.rhs_termlist if term.factors]
        notes = tuple(note for _, own in read.values() for note in own)
        return Matrix(tuple(terms), tuple(made.columns), values, notes)


def _checked(
    column: pd.Series, codes: CodesByColumn, may_be_numbers: bool = True
) -> tuple[pd.Series, list[str]]:
    """Check a covariate, and read it as numbers if it is text that states many.

    A few labels stay levels, and so do codes such as "007".
    """
    is_text = column.dtype.kind == "O" and not hasattr(column, "cat")
    notes: list[str] = []
    if is_text and may_be_numbers and not words_of(column.name) & _CODE_WORDS:
        places, labels = used_labels(column, None)
        is_coded = any(re.match(r"0\d", str(label)) for label in labels)
        read = read_quantities(labels) if len(labels) > FEW_LABELS else None
        if read and not is_coded and not np.isnan(read.values).any():
            title = title_of(column, "covariate")
            read = replace(read, sides=read.sides.clip(max=0))  # "90+" counts as 90.
            values, notes = pooled_bounds(labels, read, title, column.name)
            notes = (
                reading_notes(labels, read, title) or [f"{title} was read as numbers."]
            ) + notes
            column = spread(values, places, column)
    check_column(column, "covariate", codes)
    return column, notes


def _has_terms(given: Any, frame: pd.DataFrame) -> bool:
    """Tell whether a list of names has a formula's terms, such as ``C(race)``."""
    names = names_in(given) if isinstance(given, list | tuple) else []
    is_short = len(names) < len(frame)
    return is_short and any("(" in a and a not in frame.columns for a in names)


def _description(formula: str) -> patsy.ModelDesc:
    try:
        description = patsy.ModelDesc.from_formula(without_backticks(formula))
        _names(description)
    except (patsy.PatsyError, SyntaxError):
        description = None
    if description is None or description.lhs_termlist:
        raise ValueError(
            "covariates must be a list of columns, or a formula's right-hand side such "
            f"as 'age + C(site)'; got {formula!r}."
        )
    return description


def _names(description: patsy.ModelDesc) -> list[str]:
    """Return the names and the quoted text in a formula's terms."""
    nodes = [
        node
        for term in description.rhs_termlist
        for factor in term.factors
        for node in ast.walk(ast.parse(factor.code))
    ]
    names = [getattr(node, "id", getattr(node, "value", None)) for node in nodes]
    return list(dict.fromkeys(name for name in names if isinstance(name, str)))


def _in_rows(value: Any, frame: pd.DataFrame, rows: Array, index: pd.Index) -> Any:
    """Cut one of the caller's own vectors to the rows in use; leave all else alone."""
    if getattr(value, "ndim", 0) != 1 or (
        len(value) < len(frame) and not hasattr(value, "reindex")
    ):
        return value
    (column,) = several_columns(frame, value, "A vector in covariates")
    return _for_patsy(column.iloc[rows]).set_axis(index)


def _for_patsy(column: pd.Series) -> pd.Series:
    """Return floats or a Categorical, since patsy fails on pandas' newer types."""
    if is_numeric(column):
        return pd.Series(to_numbers(column))
    if column.dtype == bool or column.dtype.kind in "mM":
        return column.reset_index(drop=True)
    codes, labels = _levels(column)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(labels, dtype=object)))


def _levels(column: pd.Series) -> tuple[Array, list[Any]]:
    codes, seen = encode(column)
    used, codes = np.unique(np.append(codes, -1), return_inverse=True)
    if len(used) > _MAX_LEVELS + 1:
        raise ValueError(
            f"The covariate {column.name!r} is not numeric and has {len(used) - 1:,} "
            f"levels; the limit is {_MAX_LEVELS}. Convert it with pd.to_numeric, or "
            "merge levels."
        )
    return codes[:-1] - 1, [seen.labels[code] for code in used[1:]]


def _of_columns(columns: list[pd.Series], count: int) -> Matrix:
    names, labels, parts = [], [], [np.empty((count, 0))]
    for number, column in enumerate(columns, 1):
        names.append(f"x{number}" if column.name is None else str(column.name))
        if column.dtype == object:
            column = column.where(column.notna(), np.nan).infer_objects()
        if column.dtype.kind in "mM":
            column = (column - column.min()) / pd.Timedelta(days=1)
        if is_numeric(column):
            labels.append(names[-1])
            parts.append(to_numbers(column)[:, None])
            continue
        codes, levels = _levels(column)
        labels += [f"{names[-1]} = {plain(level)!r}" for level in levels or [None]]
        dummies = codes[:, None] == np.arange(max(len(levels), 1))
        parts.append(np.where(codes[:, None] < 0, np.nan, dummies))
    return Matrix(tuple(names), tuple(labels), np.hstack(parts))
