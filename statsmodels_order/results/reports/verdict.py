"""The headline effect and the verdict, in words."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..formats import numbers
from ..formats.numbers import Numeral

#: The level of the verdict and of the interval that summaries and frames give.
ALPHA = 0.05

WIN_PROBABILITY = "win probability"
MEAN_DIFFERENCE = "mean difference"

_FINDINGS = {
    "contradicted": "{claim} is contradicted by the data",
    "shown": "{claim} is shown to hold{scope}{tail}",
    "consistent": (
        "the data are consistent with {claim}: they reject H0{loophole} but do not "
        "show that {claim} holds"
    ),
    "no evidence": "there is no evidence for {claim}",
}

#: What follows a finding, by whether the test for the order rejects.
_ENDINGS = {
    ("contradicted", True): ", although they reject H0 too",
    ("shown", False): ", although the main test does not reject H0",
    ("no evidence", False): ", which does not show that H0 holds",
}


@dataclass(frozen=True)
class Qualifiers:
    """What a verdict must add, so as to claim no more than was shown."""

    #: How far a proof of the order reaches, if not to all that H1 names.
    scope: str = ""
    #: What else than the order could have made the test reject H0.
    loophole: str = ""
    is_two_sided: bool = False
    rejects_in_reverse: bool = False

    def finding(self, verdict: str, rejects: bool) -> str:
        """Word a verdict; `rejects` says whether the test for the order does."""
        text = _FINDINGS[verdict].format(
            claim="the stated order" if self.is_two_sided else "H1",
            scope=self.scope and f" {self.scope}",
            tail=", by one-sided tests" * self.is_two_sided,
            loophole=self.loophole and f", perhaps {self.loophole},",
        )
        if self.rejects_in_reverse:
            return f"{text}, and H0 is rejected in the reverse direction"
        return text + _ENDINGS.get((verdict, rejects), "")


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
    def printed(self) -> list[Numeral]:
        return numbers.estimate(self.estimate, self.lower, self.upper)


def sentence(finding: str, effects: Sequence[Effect]) -> str:
    """State a finding, and measures of one comparison."""
    if not effects:
        return f"At the {ALPHA:.0%} level {finding}."
    sizes = [
        "the {} is {} ({}{} to {})".format(
            effect.measure,
            effect.printed[0],
            "" if number else f"{1 - ALPHA:.0%} interval ",
            *effect.printed[1:],
        )
        for number, effect in enumerate(effects)
    ]
    pooled = ", pooled over strata" * effects[0].is_pooled
    return (
        f"At the {ALPHA:.0%} level {finding}; for {effects[0].first} against "
        f"{effects[0].second}{pooled}, {' and '.join(sizes)}."
    )
