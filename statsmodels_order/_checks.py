"""Checks of plain arguments, and warnings that point at the caller's line."""

import difflib
import inspect
import numbers
import re
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, ValueWarning

from ._typing import Array, Seed

_PACKAGE = str(Path(__file__).parent / "_")[:-1]
_SYNONYMS = {
    "stochastic": ("1", "first", "1st", "fsd", "fosd", "st", "usual"),
    "icv": ("2", "second", "2nd", "ssd", "sosd", "increasing concave", "concave"),
    "icx": ("stop loss", "stoploss", "sl", "increasing convex", "convex"),
    "hazard_rate": ("hr", "hazard", "uniform"),
    "likelihood_ratio": ("lr", "mlr"),
    "rank": ("wilcoxon", "mann whitney", "van elteren", "signed rank"),
    "linear": ("cochran armitage", "cmh"),
    "jonckheere": ("jonckheere terpstra", "terpstra", "jt", "kendall"),
    "monte_carlo": ("permutation", "mc", "simulation"),
    "order": ("one sided",),
}
#: How other packages name a direction, which here is part of the model.
_DIRECTIONS = (
    *("less", "greater", "smaller", "larger"),
    *("increasing", "decreasing", "ascending", "descending"),
)


def warn(message: str, category: type[Warning] = ValueWarning) -> None:
    """Warn at the first line of the call stack that is outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_if_slow(seconds: float, work: str, quicker: str) -> bool:
    """Announce work that is put at over half a minute; tell whether it is."""
    if is_slow := seconds > 30:
        time = (
            f"{seconds / 60:.0f} minutes" if seconds > 100 else f"{seconds:.0f} seconds"
        )
        warn(f"{work} may take about {time}. {quicker}", HypothesisTestWarning)
    return is_slow


def one_of(
    name: str, value: Any, choices: Collection[str], *, direction: str = ""
) -> str:
    """`direction` says how to state one, for a caller who tried to do so here."""
    if not isinstance(value, str) or value not in choices:
        listed, advice = ", ".join(map(repr, choices)), nearest(value, choices)
        if direction and str(value).casefold() in _DIRECTIONS:
            advice = f" {direction}"
        raise ValueError(f"{name} must be one of {listed}; got {value!r}.{advice}")
    return value


def nearest(value: Any, choices: Collection[str]) -> str:
    """Suggest the choice that goes by this name elsewhere, or is spelt most like it."""
    text = re.sub(r"[\s_-]+", " ", str(value).casefold())[:50]
    text = re.sub(r" (order|(stochastic )?dominance)", "", text)
    near = [own for own, names in _SYNONYMS.items() if text in names and own in choices]
    near += difflib.get_close_matches(text.replace(" ", "_"), list(choices), 1)
    return f" Did you mean {near[0]!r}?" if near else ""


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def is_number(value: Any) -> bool:
    """Tell whether this is a real number and not a truth value or a duration."""
    return isinstance(value, numbers.Real) and not isinstance(
        value, bool | np.timedelta64
    )


def whole_number(name: str, value: Any, low: int, high: float = np.inf) -> int:
    if not (is_number(value) and float(value).is_integer() and low <= value <= high):
        span = f"of at least {low}" if high == np.inf else f"from {low} to {high:,}"
        raise ValueError(f"{name} must be a whole number {span}; got {value!r}.")
    return int(value)


def fraction(name: str, value: Any) -> float:
    if not (is_number(value) and 0 < value < 1):
        raise ValueError(f"{name} must lie strictly between 0 and 1; got {value!r}.")
    return float(value)


def finite_array(name: str, value: Any, ndim: Collection[int] = (1,)) -> Array:
    """Return a float copy of an argument that must be finite numbers."""
    try:
        array = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be numbers, with none missing and rows of one length."
        ) from None
    if array.ndim not in ndim or array.size == 0:
        wanted = " or ".join(map(str, ndim))
        raise ValueError(
            f"{name} must be a non-empty array with {wanted} dimension(s); "
            f"got shape {array.shape}."
        )
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite: it holds NaN or infinity.")
    return array


def entropy(rng: Seed) -> int:
    """Draw the one number from which all the streams of a simulation derive."""
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    try:
        return int(np.random.default_rng(rng).integers(2**63))
    except (TypeError, ValueError):
        raise ValueError(
            "rng must be None, a whole number that is not negative, or a numpy "
            f"Generator; got {rng!r}."
        ) from None
