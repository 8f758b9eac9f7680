"""Read linear constraints from text, which is parsed and never run.

text       = chain { ("," | ";" | new line) chain }
chain      = sum relation sum { relation sum } | "(" text ")"
sum        = product { ("+" | "-") product }
product    = signed { ("*" | "/") signed }
signed     = { "+" | "-" } ( number | name | "`" name "`" | "(" sum ")" )
"""

import difflib
import math
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple, NoReturn, TypeVar

from ..cones.weights import check_constraint_count
from ..data import listing

MAX_LENGTH = 100_000
MAX_NESTING = 50

#: A linear form maps a parameter's place, or CONSTANT, to its coefficient.
Form = dict[int, float]
CONSTANT = -1

_Inside = TypeVar("_Inside")

_RELATIONS = {">=": 1, ">": 1, "≥": 1, "<=": -1, "<": -1, "≤": -1, "=": 0, "==": 0}
_SEPARATORS = (",", ";", "&", "\n")
_ENDS = (*_SEPARATORS, ")", "end")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_SYMBOL = re.compile(r"[<>=]=?|[-+*/(),;&\n≥≤\N{MINUS SIGN}]")
_BLANK = re.compile(r"[^\S\n]*")
_GOES_ON = re.compile(r"[\w.:\[(]")
_WORD = re.compile(r"(?:[\w.:]+|\([^\n)]{0,80}\)+|\[[^\n\]]{0,80}\]+)+|.", re.DOTALL)


class Relation(NamedTuple):
    """``form >= 0``, or ``form = 0``."""

    form: Form
    is_equality: bool


class _Token(NamedTuple):
    kind: str
    start: int
    form: Form


def parse(text: str, names: Sequence[str]) -> list[Relation]:
    """Return the relations that a text states between named parameters."""
    if len(text) > MAX_LENGTH:
        raise ValueError(
            f"The constraints have {len(text):,} characters, and the limit is "
            f"{MAX_LENGTH:,}. Give them as a matrix, (A, bound)."
        )
    return _Parser(text, list(_Scanner(text, names))).relations()


def unknown_name(name: str, names: Sequence[str], what: str) -> str:
    """Say that a name is not known, and which ones are nearest to it."""
    name = name[:200]
    folded = {known.casefold(): known for known in names}
    near = difflib.get_close_matches(name.casefold(), folded, 3, 0.5)
    near += [known for known in folded if name and name.casefold() in known]
    nearest = list(dict.fromkeys(folded[known] for known in near))[:4]
    hint = f" Nearest: {listing(nearest)}." if nearest else ""
    return f"{name!r} is not one of the {what}.{hint} They are {listing(names)}."


def _fail(text: str, at: int, cause: str) -> NoReturn:
    where = f"at {text[at : at + 30]!r}" if text[at:].strip() else "at their end"
    raise ValueError(f"The constraints cannot be read {where}: {cause}.")


class _Scanner:
    """Splits text into tokens. A name may hold any sign, so the longest one wins."""

    def __init__(self, text: str, names: Sequence[str]) -> None:
        self._text = text
        self._places = {name: place for place, name in enumerate(names)}
        self._lengths = sorted({len(name) for name in names} - {0}, reverse=True)

    def __iter__(self) -> Iterator[_Token]:
        at = 0
        while (at := _end(_BLANK, self._text, at)) < len(self._text):
            token, at = self._token(at)
            yield token
        yield _Token("end", at, {})

    def _token(self, at: int) -> tuple[_Token, int]:
        text = self._text
        if text[at] == "`":
            if (close := text.find("`", at + 1)) < 0:
                _fail(text, at, "the backtick is not closed")
            return self._named(text[at + 1 : close], at), close + 1
        number_end = _end(_NUMBER, text, at)
        name = self._name_at(at)
        if name and at + len(name) >= number_end:
            if self._is_arithmetic(name):
                _fail(
                    text,
                    at,
                    f"{name!r} is both a parameter's name and arithmetic. Write "
                    f"`{name}` for the parameter, or spell the arithmetic another way",
                )
            return self._named(name, at), at + len(name)
        if number_end > at:
            value = float(text[at:number_end])
            return _Token("value", at, {CONSTANT: value}), number_end
        if (end := _end(_SYMBOL, text, at)) > at:
            return _Token(text[at:end].replace("\N{MINUS SIGN}", "-"), at, {}), end
        word = text[at : _end(_WORD, text, at)]
        if not any(map(str.isalnum, word)):
            _fail(text, at, "the signs are + - * / ( ) >= <= =, and commas join chains")
        return self._named(word, at), at + len(word)

    def _name_at(self, at: int) -> str | None:
        for length in self._lengths:
            name = self._text[at : at + length]
            if name in self._places and not _GOES_ON.match(self._text, at + length):
                return name
        return None

    def _is_arithmetic(self, name: str) -> bool:
        parts = [part.strip() for part in re.split("[-+*/]", name.lstrip("+-"))]
        return all(
            _NUMBER.fullmatch(part) or (part != name and part in self._places)
            for part in parts
        )

    def _named(self, name: str, at: int) -> _Token:
        if name not in self._places:
            raise ValueError(unknown_name(name, list(self._places), "parameters"))
        return _Token("value", at, {self._places[name]: 1.0})


def _end(pattern: re.Pattern[str], text: str, at: int) -> int:
    match = pattern.match(text, at)
    return match.end() if match else at


class _Parser:
    def __init__(self, text: str, tokens: list[_Token]) -> None:
        self._text, self._tokens, self._at = text, tokens, 0
        self._relations: list[Relation] = []

    @property
    def _next(self) -> str:
        return self._tokens[self._at].kind

    def _take(self) -> _Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _fail(self, cause: str, token: _Token | None = None) -> NoReturn:
        _fail(self._text, (token or self._tokens[self._at]).start, cause)

    def relations(self) -> list[Relation]:
        self._chains(0)
        if self._next != "end":
            self._fail("no bracket is open")
        if not self._relations:
            raise ValueError("The constraints are empty. Write, say, 'a >= b >= 0'.")
        return self._relations

    def _chains(self, depth: int) -> None:
        while self._next not in (")", "end"):
            if self._next in _SEPARATORS:
                self._take()
                continue
            if self._brackets_a_relation():
                self._bracketed(self._chains, depth)
            else:
                self._chain(depth)
            if self._next not in _ENDS:
                self._fail("expected + - * / >= <= = or a comma")

    def _brackets_a_relation(self) -> bool:
        """Tell ``(a >= b)`` from ``(a + b) >= 0``."""
        depth = 0
        for place in range(self._at, len(self._tokens)):
            kind = self._tokens[place].kind
            depth += (kind == "(") - (kind == ")")
            if not depth or kind in _RELATIONS:
                return bool(depth)
        return False

    def _bracketed(self, read: Callable[[int], _Inside], depth: int) -> _Inside:
        if depth == MAX_NESTING:
            self._fail(f"brackets are nested past the limit of {MAX_NESTING}")
        opening, inside = self._take(), read(depth + 1)
        if self._take().kind != ")":
            self._fail("the bracket is not closed", opening)
        return inside

    def _chain(self, depth: int) -> None:
        first, left = self._tokens[self._at], self._side(depth)
        if self._next in _ENDS:
            self._fail("this needs >=, <= or =, and a right-hand side", first)
        while self._next in _RELATIONS:
            sign = _RELATIONS[self._take().kind]
            right = self._side(depth)
            for pair in product(left, right):
                larger, smaller = pair[::-1] if sign < 0 else pair
                form = _add(dict(larger), smaller, -1)
                if not all(map(math.isfinite, form.values())):
                    self._fail("a number is too large", first)
                self._relations.append(Relation(form, not sign))
                check_constraint_count(len(self._relations))
            left = right

    def _side(self, depth: int) -> list[Form]:
        """Read one sum, or several in brackets, as in ``a > (b, c)``."""
        level = 0
        for place in range(self._at, len(self._tokens)):
            kind = self._tokens[place].kind
            level += (kind == "(") - (kind == ")")
            if level == 1 and kind == ",":
                return self._bracketed(self._sums, depth)
            if level <= 0 or kind in _RELATIONS:
                break
        return [self._sum(depth)]

    def _sums(self, depth: int) -> list[Form]:
        forms = [self._sum(depth)]
        while self._next == ",":
            self._take()
            forms.append(self._sum(depth))
        return forms

    def _sum(self, depth: int) -> Form:
        form = self._product(depth)
        while self._next in ("+", "-"):
            sign = 1 if self._take().kind == "+" else -1
            _add(form, self._product(depth), sign)
        return form

    def _product(self, depth: int) -> Form:
        form, scale = self._signed(depth), 1.0
        while self._next in ("*", "/"):
            operator, other = self._take(), self._signed(depth)
            if operator.kind == "*" and form.keys() <= {CONSTANT}:
                form, other = other, form
            if other.keys() - {CONSTANT}:
                self._fail("constraints must be linear in the parameters", operator)
            number = other.get(CONSTANT, 0.0)
            if not math.isfinite(number):
                self._fail("a number is too large", operator)
            if operator.kind == "/" and not number:
                self._fail("this divides by zero", operator)
            scale = scale * number if operator.kind == "*" else scale / number
        return _add({}, form, scale)

    def _signed(self, depth: int) -> Form:
        sign = 1
        while self._next in ("+", "-"):
            sign *= 1 if self._take().kind == "+" else -1
        if self._next == "value":
            return _add({}, self._take().form, sign)
        if self._next != "(":
            self._fail("expected a name, a number or a bracket")
        return _add({}, self._bracketed(self._sum, depth), sign)


def _add(form: Form, other: Form, scale: float) -> Form:
    """Add a multiple of `other` in place; what cancels to round-off becomes 0."""
    for place, value in other.items():
        total = form.get(place, 0.0) + scale * value
        form[place] = 0.0 if abs(total) < 1e-15 * abs(scale * value) else total
    return form
