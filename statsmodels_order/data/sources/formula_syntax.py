"""Split a formula into the code of its terms."""

import ast
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import patsy
from patsy.parse_formula import parse_formula

from .records import crossed

_QUOTED = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`([^`]+)`""")
_CROSSES = ("+", ":", "*")


@dataclass(frozen=True)
class Formula:
    """The terms of ``left ~ right | given``."""

    left: list[str]
    right: str | None
    given: list[str]

    @property
    def outcome(self) -> str | list[str]:
        """The left side: one term, or several that are columns of counts."""
        return self.left[0] if len(self.left) == 1 else self.left

    def one_sample(self) -> dict[str, str | list[str]] | None:
        """Return the role of the only side that has terms, if just one has."""
        if self.given or bool(self.left) == bool(self.right):
            return None
        return {"outcome": self.right or self.outcome}

    def groups(self) -> dict[str, str | list[str]] | None:
        """Return the roles of ``outcome ~ group | strata``."""
        if not (self.left and self.right):
            return None
        strata = crossed("strata", self.given)
        return {"outcome": self.outcome, "group": self.right, **strata}


def _terms(node: Any, joints: Collection[str] = ("+",)) -> list[str]:
    """Return the code of a side's terms; an operator not in `joints` counts as one."""
    if node.type == "PYTHON_EXPR":
        return [node.token.extra]
    inner = [term for argument in node.args for term in _terms(argument, joints)]
    if node.type == "-" and _terms(node.args[-1]):
        raise ValueError(
            "In a formula, '-' removes a term. Write a difference as I(after - before)."
        )
    return inner if node.type in (*joints, "-", "ZERO", "ONE") else [*inner, node.type]


def _summands(node: ast.expr) -> list[str]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Mult):
        return _summands(node.left) + _summands(node.right)
    return [ast.unparse(node)]


def without_backticks(formula: str) -> str:
    return _QUOTED.sub(lambda m: f"Q({m[1]!r})" if m[1] else m[0], formula)


def split_formula(formula: Any, usage: str) -> Formula:
    """Read a formula; `usage` says in an error which forms the model takes."""
    if not isinstance(formula, str):
        raise TypeError(
            f"The formula must be text, such as {usage}; got {type(formula).__name__}."
        )
    too_many = ValueError(
        f"The formula {formula!r} has more than one term on a side. Write {usage}."
        + " To adjust for the other terms, pass them in covariates=."
        * ("group" in usage)
    )
    if re.match(r"\s*Surv\(", formula):
        raise ValueError(
            "For censored times write 'time ~ group', in StochasticOrderTest or "
            "ICXTest, and name the column of statuses in event=."
        )
    try:
        sides = parse_formula(without_backticks(formula)).args
        left = _terms(sides[0]) if len(sides) == 2 else []
        right = _terms(sides[-1], _CROSSES)
        if any(term in (":", "*", "/", "**") for term in left + right):
            raise too_many
        trees = [ast.parse(term, mode="eval").body for term in left + right]
    except (patsy.PatsyError, SyntaxError) as error:
        raise ValueError(
            f"The formula {formula!r} cannot be read. Write {usage}, with backticks or "
            "Q('a name') for a name that has spaces or punctuation."
        ) from error
    # To patsy, "g | a + b" is the two terms "g | a" and "b".
    first = trees[len(left)] if right else None
    if isinstance(first, ast.BinOp) and isinstance(first.op, ast.BitOr):
        given = _summands(first.right) + right[1:]
        return Formula(left, ast.unparse(first.left), list(dict.fromkeys(given)))
    if len(right) > 1:
        raise too_many
    return Formula(left, None if first is None else ast.unparse(first), [])


def caller_names(eval_env: Any, depth: int) -> Mapping[str, Any]:
    """Return the names that a formula may use; `depth` calls up is the user's code."""
    if isinstance(eval_env, Mapping):
        return eval_env
    if hasattr(eval_env, "namespace"):
        return eval_env.namespace
    if not isinstance(eval_env, int | None) or (eval_env or 0) < -1:
        raise TypeError(
            "eval_env must be a number of calls to go up (-1 for no names), a "
            f"patsy.EvalEnvironment or a dict; got {eval_env!r}."
        )
    if eval_env == -1:
        return {}
    return patsy.EvalEnvironment.capture(depth + 1 + (eval_env or 0)).namespace
