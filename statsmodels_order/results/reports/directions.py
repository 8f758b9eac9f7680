"""A test of an order and of its reverse, joined into a two-sided one."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Self

from ...inference.analysis import Analysis
from ...inference.memo import memo, recall
from ...nulls.ranking import PValue
from ..storage.records import Record
from ..storage.schema import PVALUE


def doubled(pvalues: Iterable[float]) -> float:
    return min(2 * min(pvalues), 1.0)


def read_pvalue(record: Record) -> PValue:
    return PVALUE.read(record)


@dataclass(frozen=True)
class Directions:
    """The p-values of the order and of its reverse, and the reverse's `analysis`."""

    own: PValue
    opposite: PValue
    analysis: Analysis

    @property
    def is_reversed(self) -> bool:
        """Whether the reverse has the smaller p-value."""
        return self.opposite.value < self.own.value

    @property
    def found(self) -> PValue:
        """Twice the smaller p-value, with its mid-p value and its bounds."""
        both = self.own, self.opposite
        smaller = both[self.is_reversed]
        midps = [p.value if p.midp is None else p.midp for p in both]
        lows, highs = zip(*(p.bounds or (p.value, p.value) for p in both), strict=True)
        return replace(
            smaller,
            value=doubled([smaller.value]),
            midp=None if smaller.midp is None else doubled(midps),
            bounds=smaller.bounds and (doubled(lows), doubled(highs)),
        )

    def record(self) -> Record:
        pvalues = {"own": asdict(self.own), "opposite": asdict(self.opposite)}
        return {**pvalues, **memo(self.analysis, whole=False)}

    @classmethod
    def from_record(cls, record: Record, own: Analysis) -> Self:
        analysis = own.reversed()
        assert analysis is not None
        recall(analysis, record)
        return cls(
            read_pvalue(record["own"]), read_pvalue(record["opposite"]), analysis
        )
