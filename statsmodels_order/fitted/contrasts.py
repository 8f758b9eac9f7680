"""Contrasts of a fitted model's parameters: their intervals and their tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from .._typing import Array
from ..data import Finder
from ..inference.hypothesis_test import SecondaryTest
from ..inference.intervals import WaldIntervals
from .coefficients import Coefficients
from .constraints import Constraints
from .factors import FactorLevels


@dataclass(frozen=True, eq=False)
class ConstraintEstimates:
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

    @property
    def intervals(self) -> WaldIntervals:
        return WaldIntervals(self.value, self.error, self.df)

    def frame(self, alpha: float) -> pd.DataFrame:
        """Adjust by Sidak's rule, which holds whatever the correlations."""
        columns = {"effect": self.value, **self.intervals.columns(alpha)}
        return pd.DataFrame(columns, pd.Index(self.labels, name="contrast"))

    def least(self, margin: float, both_ways: Array) -> SecondaryTest:
        """Test that all exceed ``-margin``, and those marked are below `margin`."""
        value = np.where(both_ways, -abs(self.value), self.value)
        return SecondaryTest(*WaldIntervals(value, self.error, self.df).least(margin))
