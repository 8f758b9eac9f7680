"""What a sum may leave out, and the p-value and bounds that follow from it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._typing import Array
from ...statistics.base import Statistic
from ...statistics.likelihood import LikelihoodRatio, Pearson, deviance
from ..ranking import PValue
from .limits import refusal

#: Shares of the p-value to leave out: where that is nearly free, the aim, the most.
FINE, AIM, PROMISED = 1e-14, 3e-8, 9e-8
_SMALLEST = 1e-290


@dataclass(frozen=True)
class Masses:
    """P(T >= t), P(T > t), and the mass that was left out.

    `rounding` bounds the relative error of the first two, and `overcounted` what
    they hold too much.
    """

    at_least: float
    above: float
    unknown: float = 0.0
    rounding: float = 1e-11
    overcounted: float = 0.0

    @property
    def is_accurate(self) -> bool:
        return self.unknown <= PROMISED * max(self.at_least, _SMALLEST)

    def pvalue(self, statistic: Statistic, is_final: bool = False) -> PValue:
        at_least, above, unknown = map(float, (self.at_least, self.above, self.unknown))
        if statistic.observed == statistic.least:
            return PValue("exact", 1.0, min(1 + above + unknown / 2, 2) / 2, (1.0, 1.0))
        if not (self.is_accurate or is_final):
            raise refusal("its sum cannot be bounded closely enough")
        value = min(at_least + unknown / 2, 1.0)
        bounds = (
            min(max(at_least * (1 - self.rounding) - self.overcounted, 0.0), value),
            # Products under the smallest float are lost.
            min((at_least + unknown) * (1 + self.rounding) + 1e-305, 1.0),
        )
        midp = min((at_least + above + unknown) / 2, value)
        return PValue("exact", value, midp, bounds)


def _likely_floor(statistic: Statistic) -> float:
    """Guess a value below the p-value. A wrong guess costs only time."""
    batch, value = statistic.table[None], max(statistic.observed, 0)
    omnibus = deviance(batch, statistic.expected)[0]
    if not isinstance(statistic, LikelihoodRatio):
        # On Pearson's scale a far-out table looks less rare than it is.
        pearson = Pearson.distance(batch, batch, statistic.expected)[0]
        value = value**2 if statistic.least < 0 else value
        value *= max(omnibus / (pearson or 1), 1)
    return normal_tail(min(value, omnibus))


def normal_tail(square: float) -> float:
    return max(special.ndtr(-np.sqrt(max(square, 0))), _SMALLEST)


class Deepening(ABC):
    """A sum that leaves out a little mass, and less if the p-value proves smaller."""

    aim = AIM
    #: Whether the latest plan goes as deep as floats allow.
    _is_final = False

    def __init__(self, statistic: Statistic, seconds: float) -> None:
        self._tested, self._allowance = statistic, self.aim * _likely_floor(statistic)
        self.seconds = self._plan(self._allowance, seconds)

    @abstractmethod
    def _plan(self, allowance: float, seconds: float) -> float:
        """Prepare to leave out `allowance`; return the seconds needed, or refuse."""

    @abstractmethod
    def _add_up(self, progress: bool) -> Masses:
        """Carry out the latest plan."""

    def _suffices(self, masses: Masses) -> bool:
        return masses.is_accurate

    def run(self, seconds: float, progress: bool) -> PValue:
        masses, statistic = self._add_up(progress), self._tested
        for _ in range(30):
            if (
                self._suffices(masses)
                or self._is_final
                or statistic.observed == statistic.least
            ):
                break
            floor = max(masses.at_least, masses.unknown * 1e-12, _SMALLEST)
            self._allowance = min(self.aim * floor / 2, self._allowance / 8)
            self._plan(self._allowance, 2 * seconds)
            masses = self._add_up(progress)
        return masses.pvalue(statistic, self._is_final)


def finer(allowance: float) -> float:
    """Return what to leave out in place of `allowance`, where work is nearly free."""
    return allowance * FINE / AIM


def heaviest(mass: Array, allowance: float) -> tuple[Array, float]:
    """Mark what is kept when the lightest go, up to `allowance`; and sum those."""
    exponents = np.frexp(mass)[1] + 1100
    lighter = np.cumsum(np.bincount(exponents, mass, minlength=1))
    first = int(np.searchsorted(lighter, allowance, side="right"))
    kept = (exponents >= first) & (mass > 0)
    return kept, float(lighter[first - 1]) if first else 0.0
