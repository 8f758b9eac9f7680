"""Evaluate a formula's terms as plain columns, without building dummies."""

import ast
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import patsy

from ..._typing import Array
from ..arguments.labelled import label_list
from ..columns import spread, used_labels, used_numbers
from ..labels.identity import SAS_ZERO, plain
from ..labels.order import listed_scale
from ..labels.quantities import read_quantities
from ..labels.seen import Seen
from ..missing_codes import warn_of_codes
from .cells import is_numeric
from .frames import blank_cells, column_label
from .records import aligned, as_column, encode, thinned

_HANDLES_MISSING = re.compile(
    r"\b(fillna|isna|notna|isnull|notnull|isnan|isfinite|nan_to_num|combine_first)\b"
)
#: Calls that give an answer for a missing value, as a comparison does.
_HIDES_MISSING = re.compile(
    r"\b(gt|ge|lt|le|eq|ne|isin|between|(greater|less|not)_equal|greater|less|equal|"
    r"isclose|digitize|searchsorted|contains|startswith|endswith|match|fullmatch)\s*\("
    r"|\bastype\(.?(bool|str)"
)


class Terms:
    """Evaluates terms on a frame, and notes the columns that they use."""

    def __init__(self, frame: pd.DataFrame, caller: Mapping[str, Any]) -> None:
        self.frame, self._caller = frame, caller
        self.used: list[Any] = []

    def _column(self, name: Any) -> pd.Series:
        self.used.append(column_label(self.frame, name, "The formula"))
        return self.frame[self.used[-1]]

    def evaluate(self, code: str) -> pd.Series:
        """Evaluate one term; a column's name wins over any other meaning."""
        return self.outcome(code, [])[0]

    def outcome(
        self, code: str, na_values: Sequence[Any] | None
    ) -> tuple[pd.Series, bool]:
        """Evaluate a term whose columns may hold codes for missing values.

        Also tells whether the codes are settled: a difference of 99 is no code.
        """
        tree = ast.parse(code, mode="eval")
        if isinstance(tree.body, ast.Name):
            named = self._caller.get(code)
            is_vector = getattr(named, "ndim", 0) == 1 or isinstance(named, list)
            if code in self.frame.columns or not is_vector:
                return self._column(code), False
        inputs: list[pd.Series] = []
        coded = np.zeros(len(self.frame), bool)
        is_arithmetic, units = _is_arithmetic(tree), set[str]()

        def quoted(name: Any) -> pd.Series:
            column = self._column(name)
            if re.fullmatch(r"Q\([^()]*\)|C\(\w+\)", code):
                return column
            if not re.search(r"\bb['\"]|decode", code):
                column = _as_text(column)
            if is_arithmetic:
                column = _as_numbers(column, units)
            inputs.append(column := _for_arithmetic(column))
            marks = _coded(column, na_values)
            coded[marks] = True
            return column.mask(marks) if marks.any() else column

        values = self._run(tree, code, quoted)
        column = aligned(values, self.frame.index, f"the term {code!r}")
        if not isinstance(tree.body, ast.Name):
            for vector in self._caller_vectors(tree.body):
                inputs.append(vector)
                coded |= _coded(vector, na_values)
        is_truth = pd.api.types.is_bool_dtype(column)
        lost = coded | _hidden_blanks(column, inputs, tree, code)
        if lost.any() and column[lost].notna().any():
            keeps_type = hasattr(column, "cat") or column.dtype == float
            column = (column if keeps_type else column.astype(object)).mask(lost)
        is_settled = (
            bool(inputs)
            and not hasattr(column, "cat")
            and (is_truth or len(inputs) > 1 or bool(coded.any()))
        )
        if na_values is None and re.fullmatch(r"I\((Q\([^()]*\)|[^()])*\)", code):
            is_settled = _warn_of_coded_inputs(inputs) or is_settled
        if column.name is None or not code.startswith(("Q(", "C(")):
            column = column.rename(code[2:-1] if code.startswith("I(") else code)
        return column, is_settled

    def _run(
        self, tree: ast.Expression, code: str, quoted: Callable[[Any], pd.Series]
    ) -> Any:
        helpers = {"Q": quoted, "C": _categorical, "I": lambda values: values}
        scope = {**vars(patsy.builtins), "np": np, "pd": pd}
        called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
        for node in ast.walk(tree):
            if not isinstance(node, ast.Name):
                continue
            if node in called and node.id in helpers:
                node.id = f"_helper_{node.id}"
                scope[node.id] = helpers[node.id[-1]]
            elif node.id in self.frame.columns:
                scope[node.id] = quoted(node.id)
            elif node.id in self._caller:
                scope[node.id] = _trusted(self._caller[node.id], code)
        try:
            return eval(compile(tree, "<formula>", "eval"), scope)
        except NameError as error:
            self._column(str(error.name))
            raise ValueError(
                f"Spell {error.name!r} in the formula as its column is."
            ) from error
        except TypeError as error:
            raise ValueError(
                f"The term {code!r} cannot be computed: {error}. Arithmetic needs "
                "numbers; for pairs on a scale of words, write 'after ~ before'."
            ) from error

    def _caller_vectors(self, node: ast.AST) -> Iterator[pd.Series]:
        """Yield the caller's own columns that a term uses: g, d.g or d["g"]."""
        parts = list(ast.walk(node))
        names = {part.id for part in parts if isinstance(part, ast.Name)}
        is_path = isinstance(node, ast.Name | ast.Attribute | ast.Subscript)
        is_own = all(a in self._caller and a not in self.frame.columns for a in names)
        if is_path and is_own and not any(isinstance(a, ast.Call) for a in parts):
            # It may be no vector, or none of these rows; then its parts are tried.
            with suppress(ValueError, TypeError, LookupError, AttributeError):
                value = eval(ast.unparse(node), {a: self._caller[a] for a in names})
                if getattr(value, "ndim", 0) == 1:
                    yield aligned(value, self.frame.index, "a term")
                    return
        for child in ast.iter_child_nodes(node):
            yield from self._caller_vectors(child)


def _as_text(column: pd.Series) -> pd.Series:
    """Decode a column of bytes, so that it can be compared with text."""
    if column.dtype != object or pd.api.types.infer_dtype(column) != "bytes":
        return column
    return column.map({cell: plain(cell) for cell in column.dropna().unique()})


def _is_arithmetic(tree: ast.AST) -> bool:
    """Tell whether a term needs numbers, as ``I(a - b)`` and ``np.log(a)`` do."""
    nodes = list(ast.walk(tree))
    names = {ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)}
    is_log = bool(names) and all(re.match(r"np\.(log|sqrt)", name) for name in names)
    compares = any(isinstance(a, ast.Compare) for a in nodes)
    subtracts = any(isinstance(a, ast.Sub | ast.Div) for a in nodes)
    return not compares and (is_log or (subtracts and not names))


def _as_numbers(column: pd.Series, units: set[str]) -> pd.Series:
    """Read text such as "60 kg", unless its unit differs from the `units` so far."""
    if column.dtype.kind != "O" or hasattr(column, "cat"):
        return column
    places, labels = used_labels(column, None)
    read = read_quantities(labels)
    if read is None or read.sides.any() or np.isnan(read.values).any():
        return column
    units.add(read.unit)
    return spread(read.values, places, column) if len(units) == 1 else column


def _for_arithmetic(column: pd.Series) -> pd.Series:
    """Return a column in a type that differences and comparisons can trust."""
    # Narrow and unsigned integers would wrap round in I(after - before).
    if pd.api.types.is_integer_dtype(column) and str(column.dtype).lower() != "int64":
        return column.astype("Int64" if column.hasnans else "int64")
    if column.dtype == np.float32:  # Its round-off would split equal differences.
        codes, values = pd.factorize(column)
        widened = np.append(values.to_numpy().astype(str).astype(float), np.nan)
        return pd.Series(widened[codes], column.index, name=column.name)
    if pd.api.types.is_float_dtype(column):
        is_zero = (column.abs() == SAS_ZERO).fillna(False)
        return column.mask(is_zero, 0) if is_zero.any() else column
    return column


def _trusted(value: Any, code: str) -> Any:
    """Treat the caller's own columns, such as g or d.g, as the data's are treated."""
    if isinstance(value, pd.Series):
        return _for_arithmetic(value)
    if isinstance(value, pd.DataFrame) and value.columns.is_unique:
        value = value.copy(deep=False)
        for label in value.columns:
            if isinstance(label, str) and label in code:
                value[label] = _for_arithmetic(value[label])
    return value


def _coded(column: pd.Series, na_values: Sequence[Any] | None) -> Array:
    """Mark the values that mean missing."""
    if not na_values:
        return np.zeros(len(column), bool)
    if is_numeric(column):
        return np.isnan(used_numbers(column, na_values)) & column.notna().to_numpy()
    return (used_labels(column, na_values)[0] < 0) & (encode(column)[0] >= 0)


def _hidden_blanks(
    column: pd.Series, inputs: Sequence[pd.Series], tree: ast.AST, code: str
) -> Array:
    """Mark the rows where a comparison has turned a missing value into an answer."""
    blank = np.zeros(len(column), bool)
    is_stated = _HIDES_MISSING.search(code) or any(
        isinstance(node, ast.Compare) for node in ast.walk(tree)
    )
    is_truth = pd.api.types.is_bool_dtype(column)
    if (is_stated or is_truth) and not _HANDLES_MISSING.search(code):
        for part in inputs:
            blank |= blank_cells(part.to_frame()).to_numpy(bool)[:, 0]
    if is_truth and not is_stated and blank.any():
        answers = column.fillna(False).to_numpy(bool)
        if (answers == blank).all():  # The caller's function asks what is missing.
            return np.zeros(len(column), bool)
    return blank


def _warn_of_coded_inputs(inputs: Sequence[pd.Series]) -> bool:
    """Warn of missing codes before arithmetic hides them; tell if there were any."""
    for column in filter(is_numeric, inputs):
        counts = thinned(column).value_counts()
        seen = Seen(counts.index.tolist(), "none", str(column.name))
        if warn_of_codes(seen, counts.to_numpy(int), None, is_signed=False):
            return True
    return False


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
