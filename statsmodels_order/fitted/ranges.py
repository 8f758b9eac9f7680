"""The report on constraints that cannot all bind at once, such as ``0 <= a <= 1``.

No point is their natural null. So the test for them is that of ``holds``: for a
range, two one-sided tests.
"""

from dataclasses import dataclass, replace
from typing import NoReturn

from .._lazy import cached_property
from ..inference.analysis import SecondaryTest
from ..results.problem import Wording
from ..results.reports.base import NotAvailable
from .contrasts import Contrasts
from .laws import LeastLaw
from .report import FittedReport


def _no_null(member: str) -> NotAvailable:
    return NotAvailable(
        f"{member} needs a point where every constraint binds, and these have none, "
        "as with the two ends of a range. Test each side on its own."
    )


@dataclass(frozen=True, eq=False)
class RangeReport(FittedReport, stored_as="fitted range"):
    @cached_property
    def wording(self) -> Wording:
        return replace(super().wording, null="Some inequality fails, or binds.")

    @property
    def statistic(self) -> float:
        strict = self.hypothesis.inequalities
        return Contrasts.of(self.free, strict).least(0, strict.equal).statistic

    @property
    def statistic_names(self) -> tuple[str, str, str]:
        return "wald", "least z", "least z"

    @property
    def law(self) -> LeastLaw:
        return LeastLaw(self.free.df)

    def asymptotic(self, name: str) -> SecondaryTest:
        if name == "omnibus":
            raise _no_null(name)
        return super().asymptotic(name)

    def side(self, name: str) -> SecondaryTest | None:
        return None if name == "omnibus" else super().side(name)

    def params_null(self) -> NoReturn:
        raise _no_null("params_null")

    def llnull(self) -> NoReturn:
        raise _no_null("llnull")

    def how(self) -> str:
        return (
            "The constraints cannot all bind at once. So the p-value is the largest of "
            f"their one-sided ones, by the {self.law.name}, and that against them is "
            "an upper bound."
        )
