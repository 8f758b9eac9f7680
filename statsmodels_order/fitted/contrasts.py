"""Contrasts of a fitted model's parameters: their intervals and their tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .._typing import Array
from ..data import Finder
from ..inference.analysis import SecondaryTest
from .coefficients import Coefficients
from .constraints import Constraints
from .factors import FactorLevels
from .laws import critical_value, upper_tail


@dataclass(frozen=True, eq=False)
class Contrasts:
    labels: Sequence[str]
    value: Array
    error: Array
    df: float | None

    @classmethod
    def of(cls, estimates: Coefficients, constraints: Constraints) -> Self:
        rows = constraints.matrix
        value = rows @ estimates.params - constraints.bound
        return cls(constraints.labels, value, estimates.errors(rows), estimates.df)

    @classmethod
    def versus(cls, estimates: Coefficients, factor: FactorLevels, level: Any) -> Self:
        """Compare each other level with this one."""
        place = Finder(factor.levels).find(level, "versus", "levels")
        rows = np.delete(factor.effects - factor.effects[place], place, axis=0)
        others = factor.level_names
        base = others.pop(place)
        labels = [f"{other} - {base}" for other in others]
        return cls(
            labels, rows @ estimates.params, estimates.errors(rows), estimates.df
        )

    def frame(self, alpha: float) -> pd.DataFrame:
        """Adjust by Sidak's rule, which holds whatever the correlations."""
        count = len(self.value)
        tail = -np.expm1(np.log1p(-alpha) / count) / 2
        reach = critical_value(tail, self.df) * self.error
        with np.errstate(divide="ignore", invalid="ignore"):
            each = 2 * upper_tail(abs(self.value / self.error), self.df)
            pvalues = -np.expm1(count * np.log1p(-each))
        columns = {
            "effect": self.value,
            "lower": self.value - reach,
            "upper": self.value + reach,
            "pvalue": pvalues,
        }
        return pd.DataFrame(columns, pd.Index(self.labels, name="contrast"))

    def least(self, margin: float, both_ways: Array) -> SecondaryTest:
        """Test that all exceed ``-margin``, and those marked are below `margin`."""
        value = np.where(both_ways, -abs(self.value), self.value)
        z = float(((value + margin) / self.error).min())
        return SecondaryTest(z, float(upper_tail(z, self.df)))
