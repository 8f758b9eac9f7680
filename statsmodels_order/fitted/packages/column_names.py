"""A formula's terms, from the names that formulaic gave to its columns.

``C(dose)[T.5]`` sets the level 5 against a reference level. The names lack that level's
label, unless the term itself has it, as in ``C(dose, levels=[0, 5])``.
"""

import ast
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..terms import Piece, Term

REFERENCE = "reference"

_LEVEL = re.compile(r"(?P<code>.+?)\[(?P<treated>T\.)?(?P<label>[^][]*)\]")
_TREATMENT = ("Treatment", "contr.treatment", "TreatmentContrasts")


def terms_from_names(names: Sequence[str]) -> list[Term]:
    columns: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        codes = tuple(_code(part) for part in _parts(name))
        columns.setdefault(codes, []).append(name)
    terms = []
    for codes, own in columns.items():
        # Without the data, take every name in an expression for one of its columns.
        words = frozenset(re.findall(r"[^\W\d]\w*", " ".join(codes)))
        pieces = tuple(Piece(code, words) for code in codes)
        is_factor = len(pieces) == 1 and codes[0] != own[0]
        terms.append(_factor(pieces[0], own) if is_factor else Term(pieces, tuple(own)))
    return [term for term in terms if term.name != "Intercept"]


def _parts(name: str) -> list[str]:
    """Split an interaction at each colon that is outside all brackets."""
    parts, depth = [""], 0
    for character in name:
        depth += (character in "([") - (character in ")]")
        if character == ":" and not depth:
            parts.append("")
        else:
            parts[-1] += character
    return parts


def _code(part: str) -> str:
    level = _LEVEL.fullmatch(part)
    return level["code"] if level else part


def _number(label: str) -> Any:
    """Return the number that a label spells, or else the label."""
    for kind in int, float:
        with suppress(ValueError):
            if str(kind(label)) == label:
                return kind(label)
    return label


def _literal(node: ast.expr | None) -> Any:
    with suppress(ValueError):
        return None if node is None else ast.literal_eval(node)
    return None


def _factor(piece: Piece, columns: list[str]) -> Term:
    found = [level for name in columns if (level := _LEVEL.fullmatch(name))]
    labels = [level["label"] for level in found]
    listed = _literal(piece.argument("levels", 2))
    coder = piece.argument("contrasts", 1)
    base = None
    if isinstance(coder, ast.Call):
        base = next(iter([*coder.args, *(each.value for each in coder.keywords)]), None)
        coder = coder.func
    is_treatment = coder is None or ast.unparse(coder) in _TREATMENT
    if not is_treatment or (base is not None and _literal(base) is None):
        unknown = (
            f"linearmodels keeps no account of the coding {piece.code!r}. Use the "
            "default coding, or state the order in constraints."
        )
        return Term((piece,), tuple(columns), unknown=unknown)
    levels = list(listed or map(_number, labels))
    is_unlabelled = not listed and base is None and bool(found[0]["treated"])
    if not listed and found[0]["treated"]:
        levels.insert(0, REFERENCE if is_unlabelled else _literal(base))
    coding = np.array(
        [[str(each) == label for label in labels] for each in levels], float
    )
    are_numbers = not any(isinstance(each, str) for each in levels[is_unlabelled:])
    if listed or (are_numbers and not is_unlabelled):
        return Term((piece,), tuple(columns), tuple(levels), coding)
    # Numbers are coded in rising order, so the reference is the lowest. A Categorical
    # may have moved it, which shows if the rest do not rise, or start from 0.
    rest = levels[is_unlabelled:]
    if piece.lists_levels or (are_numbers and rest == sorted(rest) and rest[0] != 0):
        return Term((piece,), tuple(columns), tuple(levels), coding, is_in_order=True)
    unknown = (
        f"linearmodels keeps too little of {piece.subject!r} to tell the order of its "
        f"levels. List them in the formula, as C({piece.subject}, levels=[...])."
    )
    return Term((piece,), tuple(columns), tuple(levels), coding, unknown=unknown)
