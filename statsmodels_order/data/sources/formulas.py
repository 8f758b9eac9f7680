"""Evaluate a formula's terms as plain columns, without building dummies."""

import ast
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins
from patsy.parse_formula import parse_formula

from ..._typing import Array
from ..arguments.labelled import label_list
from ..labels.identity import listing
from ..labels.order import listed_scale
from .frames import blank_cells, column_label
from .records import Records, aligned, as_column, encode, spare_columns, weights_of

_HANDLES_MISSING = re.compile(r"\b(fillna|isna|notna|isnull|notnull|isnan)\b")


def _terms(node: Any) -> list[str]:
    """Return the code of a side's terms; any operator but an intercept's adds one."""
    if node.type == "PYTHON_EXPR":
        return [node.token.extra]
    inner = [term for argument in node.args for term in _terms(argument)]
    if node.type == "-" and _terms(node.args[-1]):
        raise ValueError(
            "In a formula, '-' removes a term. Write a difference as I(after - before)."
        )
    return inner if node.type in ("+", "-", "ZERO", "ONE") else [*inner, node.type]


def split_formula(formula: Any, usage: str) -> tuple[str | None, list[str]]:
    """Return the code left of ``~``, if any, and the parts of ``a | b`` right of it."""
    if not isinstance(formula, str):
        raise TypeError(
            f"The formula must be text, such as {usage}; got {type(formula).__name__}."
        )
    try:
        sides = [_terms(side) for side in parse_formula(formula).args]
        if len(sides[-1]) > 1 or len(sides[0]) > 1:
            raise ValueError(
                f"The formula {formula!r} has more than one term on a side. Write "
                f"{usage}."
            )
        left = sides[0][0] if len(sides) == 2 and sides[0] else None
        right = [ast.parse(code, mode="eval").body for code in sides[-1]]
        if left is not None:
            ast.parse(left, mode="eval")
    except (patsy.PatsyError, SyntaxError) as error:
        raise ValueError(
            f"The formula {formula!r} cannot be read. Write {usage}, with Q('a name') "
            "for a name that has spaces or punctuation."
        ) from error
    if right and isinstance(right[0], ast.BinOp) and isinstance(right[0].op, ast.BitOr):
        right = [right[0].left, right[0].right]
    return left, [ast.unparse(part) for part in right]


class _Terms:
    """Evaluates terms on a frame, and notes the columns that they use."""

    def __init__(self, frame: pd.DataFrame, caller: Mapping[str, Any]) -> None:
        self.frame, self._caller = frame, caller
        self.used: list[Any] = []
        self._helpers = {
            "Q": self._quoted,
            "C": _categorical,
            "I": lambda values: values,
        }

    def _quoted(self, name: str) -> pd.Series:
        label = column_label(self.frame, name, "The formula")
        self.used.append(label)
        column = self.frame[label]
        # Narrow and unsigned integers would wrap round in I(after - before).
        if (
            pd.api.types.is_integer_dtype(column)
            and str(column.dtype).lower() != "int64"
        ):
            return column.astype("Int64" if column.hasnans else "int64")
        if column.dtype == np.float32:  # Its round-off would split equal differences.
            codes, values = pd.factorize(column)
            widened = np.append(values.to_numpy().astype(str).astype(float), np.nan)
            return pd.Series(widened[codes], column.index, name=label)
        return column

    def evaluate(self, code: str) -> pd.Series:
        """Evaluate one term; a column's name wins over any other meaning."""
        tree, start = ast.parse(code, mode="eval"), len(self.used)
        scope = {**vars(patsy.builtins), "np": np, "pd": pd}
        called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
        for node in ast.walk(tree):
            if not isinstance(node, ast.Name):
                continue
            if node in called and node.id in self._helpers:
                node.id = f"_helper_{node.id}"
                scope[node.id] = self._helpers[node.id[-1]]
            elif node.id in self.frame.columns:
                scope[node.id] = self._quoted(node.id)
            elif node.id in self._caller:
                scope[node.id] = self._caller[node.id]
        if isinstance(tree.body, ast.Name):
            is_vector = getattr(scope.get(code), "ndim", 0) == 1 or isinstance(
                scope.get(code), list
            )
            if code in self.frame.columns or not is_vector:
                return self._quoted(code)
        try:
            values = eval(compile(tree, "<formula>", "eval"), scope)
        except NameError as error:
            self._quoted(str(error.name))
            raise ValueError(
                f"Spell {error.name!r} in the formula as its column is."
            ) from error
        except TypeError as error:
            raise ValueError(
                f"The term {code!r} cannot be computed: {error}. Arithmetic needs "
                "numbers; for pairs on a scale of words, write 'after ~ before'."
            ) from error
        column = aligned(values, self.frame.index, f"the term {code!r}")
        # A comparison is False for a missing value, which must stay missing.
        if any(
            isinstance(node, ast.Compare) for node in ast.walk(tree)
        ) and not _HANDLES_MISSING.search(code):
            blank = blank_cells(self.frame[self.used[start:]]).any(axis=1).to_numpy()
            column = column.astype(object).mask(blank) if blank.any() else column
        if column.name is not None and code.startswith(("Q(", "C(")):
            return column
        return column.rename(code[2:-1] if code.startswith("I(") else code)


def _categorical(values: Any, contrast: Any = None, levels: Any = None) -> Any:
    """Stand in for patsy's C, which fails on pandas' missing values."""
    if contrast is not None:
        raise ValueError(
            "Contrasts do not apply to these tests. State an order with "
            "C(x, levels=[...])."
        )
    if levels is None:
        return values
    column = as_column(values, "The argument of C")
    codes, seen = encode(column)
    used = np.unique(codes[codes >= 0])
    present = replace(seen, labels=[seen.labels[code] for code in used])
    scale = listed_scale(present, label_list("levels", levels), "levels", "column")
    places = np.full(len(seen.labels) + 1, -1)  # The last is for missing values.
    places[used] = scale.places
    ordered = pd.Categorical.from_codes(
        places[codes], list(scale.axis.labels), ordered=True
    )
    if isinstance(values, pd.Series):
        return pd.Series(ordered, index=column.index, name=column.name)
    return ordered


def subset_rows(frame: pd.DataFrame, subset: Any) -> Array:
    """Return the positions of the rows that a mask or index labels pick."""
    if isinstance(subset, str):
        raise TypeError(
            f"subset must be a Boolean mask or index labels; got the text {subset!r}. "
            "Give options such as order= by keyword, and make a mask with "
            "data.eval(text)."
        )
    if isinstance(subset, slice):
        return pd.Series(np.arange(len(frame)), frame.index).loc[subset].to_numpy()
    column = as_column(subset, "subset")
    if pd.api.types.infer_dtype(column, skipna=True) == "boolean":
        mask = aligned(subset, frame.index, "subset").astype("boolean")
        return np.flatnonzero(mask.fillna(False).to_numpy(bool))
    strays = column[~column.isin(frame.index)]
    if len(strays):
        raise ValueError(f"subset names rows that the data lack: {listing(strays)}.")
    if len(column) == len(frame) > 2 and column.isin([0, 1]).all():
        raise ValueError(
            "subset holds only 0 and 1. For a mask, pass it as `.astype(bool)`."
        )
    return frame.index.get_indexer_for(column)


def formula_records(
    terms: Mapping[str, str],
    frame: pd.DataFrame,
    subset: Any,
    freq_weights: Any,
    caller: Mapping[str, Any],
) -> tuple[Records, pd.DataFrame]:
    """Evaluate terms by role. Also returns the rows of the data that were used."""
    if subset is None:
        weights = weights_of(frame, freq_weights)
    else:
        rows = subset_rows(frame, subset)
        by_position = (
            freq_weights is not None
            and np.ndim(freq_weights) == 1
            and len(freq_weights) == len(frame)
        )
        if by_position:
            weights = aligned(freq_weights, frame.index, "freq_weights").iloc[rows]
            frame = frame.iloc[rows]
        else:
            frame = frame.iloc[rows]
            weights = weights_of(frame, freq_weights)
    names = _Terms(frame, caller)
    columns = {role: names.evaluate(code) for role, code in terms.items()}
    return Records(columns, weights, spare_columns(frame, names.used)), frame
