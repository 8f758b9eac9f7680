"""The arguments of ``fit``."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from .._checks import entropy, flag, one_of, whole_number
from .._running import import_extra
from .._typing import Seed
from ..cones.weights import QUICK, THOROUGH, SimulationBudget

METHODS = ("auto", "exact", "asymptotic", "monte_carlo")
RESAMPLES = 99_999
_DIRECTION = (
    "The one-sided test is 'order', and the model states its direction. For groups, "
    "build it with larger= or reverse=True; for a factor or one sample, with order=."
)


class _Unnamed(int):
    """A default that can be told from the same number, named by the caller."""


DEFAULT_RESAMPLES = _Unnamed(RESAMPLES)


@dataclass(frozen=True)
class FitOptions:
    """The arguments of `fit`, checked."""

    method: str = "auto"
    statistic: str | None = None
    n_resamples: int = DEFAULT_RESAMPLES
    rng: Seed = None
    tiebreak: bool = False
    progress: bool = False
    alternative: str = "order"

    def __post_init__(self) -> None:
        one_of(
            "alternative",
            self.alternative,
            ("order", "two-sided"),
            direction=_DIRECTION,
        )
        one_of("method", self.method, METHODS)
        if not isinstance(self.n_resamples, _Unnamed):
            count = whole_number("n_resamples", self.n_resamples, 1)
            object.__setattr__(self, "n_resamples", count)
        # A generator's stream is left alone.
        if self.rng is not None and not hasattr(self.rng, "random"):
            entropy(self.rng)
        if flag("tiebreak", self.tiebreak) and self.method == "asymptotic":
            raise ValueError(
                "tiebreak ranks tables, so it needs method='exact', 'monte_carlo' or "
                "'auto'."
            )
        if flag("progress", self.progress):
            import_extra("tqdm", "progress", "progress=True")

    @classmethod
    def passed_on(cls, given: Mapping[str, Any], takes: str) -> Self:
        """Read the keywords of a method that `takes` some more of its own."""
        if unknown := given.keys() - {field.name for field in fields(cls)}:
            raise TypeError(f"{takes} and the arguments of fit; got {min(unknown)!r}.")
        return cls(**given)

    @property
    def named_resamples(self) -> int | None:
        """Without them, ``"auto"`` draws only what the answer needs."""
        return None if isinstance(self.n_resamples, _Unnamed) else self.n_resamples

    @property
    def budget(self) -> SimulationBudget:
        """What chi-bar weights may take, where they have to be simulated."""
        return THOROUGH if self.method == "asymptotic" else QUICK

    def require_asymptotic(self, where: str, reason: str) -> None:
        """Refuse a permutation test, for data that have no permutation space."""
        if self.tiebreak or self.method not in ("auto", "asymptotic"):
            asked = "tiebreak=True" if self.tiebreak else f"method={self.method!r}"
            raise ValueError(
                f"{asked} is not valid {where}: {reason}. Leave it out; the method is "
                "then 'asymptotic'."
            )
