"""The tests that a result gives beside its own."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class SideTest:
    """A test beside the main one. It unpacks as ``statistic, pvalue``."""

    statistic: float
    pvalue: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


class HoldsTest(SideTest):
    """The test that an order holds. It is true if it rejects at 5%."""

    def __bool__(self) -> bool:
        return bool(self.pvalue <= 0.05)


@dataclass(frozen=True)
class OmnibusTest(SideTest):
    df: int
