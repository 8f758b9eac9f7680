"""Answer a keyword that does not exist with the one that does."""

import functools
import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, cast

from ._checks import nearest

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", bound=type)

GROUP_DIRECTION = (
    "The groups are taken to rise. Name the larger of two in larger=, or pass "
    "reverse=True for an outcome that falls."
)
_RATE = (
    "For rates, fit a Poisson regression with it, and test that with InequalityTest."
)
#: For each first guess, the argument that must exist for the advice to work.
_GUESSES = {
    **{
        guess: ("design", f"Pass design=Design({own}=...).")
        for own, guesses in {
            "weights": [
                "weights",
                "weight",
                "sample_weight",
                "var_weights",
                "pweights",
            ],
            "cluster": ["cluster", "clusters", "psu", "ids", "id", "subject"],
            "fpc": ["fpc"],
            "lonely": ["lonely"],
            "replicates": ["replicates", "repweights"],
        }.items()
        for guess in guesses
    },
    **dict.fromkeys(["order", "direction"], ("larger", GROUP_DIRECTION)),
    "alternative": ("larger", f"It is an argument of fit. {GROUP_DIRECTION}"),
    **dict.fromkeys(["exposure", "offset"], ("design", _RATE)),
    **{
        guess: (own, f"Pass {own}=.")
        for own, guesses in {
            "cuts": ["bins", "breaks", "quantiles", "grid", "thresholds"],
            "event": ["status", "events", "event_col", "event_observed"],
            "covariates": ["adjust", "baseline", "controls", "exog"],
            "control": ["reference", "ref", "placebo"],
            "rng": ["seed", "random_state"],
            "n_resamples": ["permutations", "n_permutations", "nperm", "B"],
            "categories": ["levels"],
        }.items()
        for guess in guesses
    },
}


def check_keywords(
    function: Callable[..., Any], title: str, given: Iterable[str]
) -> None:
    known = _parameters(function)
    for name in given:
        if known is not None and name not in known:
            needed, advice = _GUESSES.get(name, (None, ""))
            advice = f" {advice}" if needed in known else nearest(name, known)
            if needed == "design" and "cov" in known:
                advice = " Allow for that in the regression, and pass its results."
            if name == "weights" and "freq_weights" in known:
                advice += " If they count records, pass freq_weights=."
            raise TypeError(
                f"{title} got an unexpected keyword argument {name!r}."
                + (advice or f" It takes {', '.join(known)}.")
            )


@functools.cache
def _parameters(function: Callable[..., Any]) -> list[str] | None:
    """Return the names of a function's arguments; None if it takes any."""
    parameters = inspect.signature(function).parameters
    if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        return None
    return [name for name in parameters if name != "self"]


def checks_keywords(function: F) -> F:
    title = function.__qualname__.removesuffix(".__init__").rpartition(".")[2]

    @functools.wraps(function)
    def checked(*args: Any, **keywords: Any) -> Any:
        check_keywords(function, f"{title}()", keywords)
        return function(*args, **keywords)

    return cast(F, checked)


def hidden_base(base: C) -> C:
    """Keep a private base's name out of the errors that Python gives for a bad call."""
    for name, member in vars(base).items():
        function = inspect.unwrap(getattr(member, "__func__", member))
        if inspect.isfunction(function) and not name.startswith("_"):
            function.__qualname__ = name
    return base
