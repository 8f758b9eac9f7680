"""The headline effect and the verdict, in words."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..._typing import Array
from ..formats import numbers
from ..formats.document import joined
from ..formats.numbers import Numeral

#: The default level of a verdict, and 1 less that of an interval.
ALPHA = 0.05

WIN_PROBABILITY = "win probability"
NET_BENEFIT = "net benefit"
MEAN_DIFFERENCE, MEAN_RATIO = "mean difference", "mean ratio"
RISK_DIFFERENCE, RISK_RATIO = "risk difference", "risk ratio"


def odds(share: Array) -> Array:
    return share / (1 - share)


#: The measures that are the win probability on another scale.
FROM_WIN_PROBABILITY: dict[str, Callable[[Array], Array]] = {
    "win odds": odds,
    NET_BENEFIT: lambda p: 2 * p - 1,
}


class Evidence(NamedTuple):
    """The p-value behind each verdict; 1 where it was not needed."""

    #: Of the test against the order, and of the most negative contrast.
    against: float
    reversal: float
    #: The larger of the main test's and that of `holds`, or of the direction test.
    shown: float
    consistent: float

    def verdict(self, alpha: float) -> str:
        if min(self.against, self.reversal) <= alpha:
            return "contradicted"
        if self.shown <= alpha:
            return "shown"
        return "consistent" if self.consistent <= alpha else "no evidence"


_FINDINGS = {
    "contradicted": "{claim} is contradicted by the data",
    "shown": "{claim} is shown to hold{scope}{tail}",
    "consistent": (
        "the data are consistent with {claim}: they reject H0 but do not "
        "show that {claim} holds"
    ),
    "no evidence": "there is no evidence for {claim}",
}

#: What follows a finding, by whether the test for the order rejects.
_ENDINGS = {
    ("contradicted", True): ", although they reject H0 too",
    ("no evidence", True): (
        ": the data reject H0{loophole}, but may differ from it in some other way"
    ),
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
    #: Whether the omnibus test rejects H0.
    differs: bool = False
    #: Whether a heavy tail puts the direction in doubt.
    is_doubtful: bool = False

    def finding(self, verdict: str, rejects: bool) -> str:
        """Word a verdict; `rejects` says whether the test for the order does."""
        text = _FINDINGS[verdict].format(
            claim="the stated order" if self.is_two_sided else "H1",
            scope=self.scope and f" {self.scope}",
            tail=", by one-sided tests" if self.is_two_sided else "",
        )
        if self.rejects_in_reverse:
            return f"{text}, and H0 is rejected in the reverse direction"
        if verdict == "no evidence" and self.differs and not rejects:
            return f"{text}, but the omnibus test finds some other departure from H0"
        loophole = self.loophole and f", perhaps {self.loophole}"
        text += _ENDINGS.get((verdict, rejects), "").format(loophole=loophole)
        if self.is_doubtful and verdict in ("shown", "consistent"):
            return f"{text}, and a heavy tail puts the direction in doubt"
        return text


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
    #: What the measure is counted in, where that is not the outcome's own unit.
    unit: str = ""

    @property
    def is_ratio(self) -> bool:
        return self.measure.endswith(("ratio", "odds"))

    @property
    def is_unitless(self) -> bool:
        return self.measure == RISK_DIFFERENCE or not self.measure.endswith(
            "difference"
        )

    @property
    def null_value(self) -> float:
        """The value that means no difference."""
        return 0.5 if self.measure == WIN_PROBABILITY else float(self.is_ratio)

    @property
    def excludes_null(self) -> bool:
        """Whether the interval leaves out the value that means no difference."""
        return not self.lower <= self.null_value <= self.upper

    @property
    def comparison(self) -> str:
        return f"{self.first} vs {self.second}"

    @property
    def printed(self) -> list[Numeral]:
        return numbers.estimate(self.estimate, self.lower, self.upper)


def effect_sentence(
    effects: Sequence[Effect], alpha: float, spoken: Mapping[str, str]
) -> str:
    """State measures of one comparison; `spoken` has the groups' quoted names."""
    sizes: list[str] = []
    interval = f"{numbers.level(1 - alpha)} CI"
    for effect in effects:
        estimate, lower, upper = effect.printed
        limits = joined(None if sizes else interval, f"{lower} to {upper}")
        size = f"{effect.measure} {estimate} ({limits})"
        sizes.append(joined(size, effect.unit, by=", "))
    lead = effects[0]
    names = " vs ".join(spoken.get(name, name) for name in (lead.first, lead.second))
    pooled = "pooled over strata" if lead.is_pooled else None
    return f"{joined(names, pooled, by=', ')}: {'; '.join(sizes)}."
