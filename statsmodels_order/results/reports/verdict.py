"""The headline effect and the verdict, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..formats import numbers
from ..formats.numbers import Figure

#: The level of the verdict and of the interval that summaries and frames give.
ALPHA = 0.05

WIN_PROBABILITY = "win probability"
MEAN_DIFFERENCE = "mean difference"

_FINDINGS = {
    "contradicted": "H1 is contradicted by the data",
    "shown": "H1 is shown to hold{scope}",
    "consistent": (
        "the data are consistent with H1: they reject H0{loophole} but do not show "
        "that H1 holds"
    ),
    "no evidence": "there is no evidence for H1, which does not show that H0 holds",
}


@dataclass(frozen=True)
class Effect:
    """One measure of how `first` differs from `second`, with its interval."""

    measure: str
    first: str
    second: str
    estimate: float
    lower: float
    upper: float
    is_pooled: bool = False

    @property
    def comparison(self) -> str:
        return f"{self.first} vs {self.second}"

    @property
    def figures(self) -> list[Figure]:
        return numbers.estimate(self.estimate, self.lower, self.upper)


def sentence(verdict: str, effects: Sequence[Effect], scope: str, loophole: str) -> str:
    """State a verdict, and measures of one comparison."""
    finding = _FINDINGS[verdict].format(
        scope=scope and f" {scope}", loophole=loophole and f", perhaps {loophole},"
    )
    if not effects:
        return f"At the {ALPHA:.0%} level {finding}."
    sizes = [
        "the {} is {} ({}{} to {})".format(
            effect.measure,
            effect.figures[0],
            "" if number else f"{1 - ALPHA:.0%} interval ",
            *effect.figures[1:],
        )
        for number, effect in enumerate(effects)
    ]
    pooled = ", pooled over strata" * effects[0].is_pooled
    return (
        f"At the {ALPHA:.0%} level {finding}; for {effects[0].first} against "
        f"{effects[0].second}{pooled}, {' and '.join(sizes)}."
    )
