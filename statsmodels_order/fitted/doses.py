"""Some levels of a factor as a hypothesis of their own, and Williams' test."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Self

import numpy as np

from .._lazy import cached_property
from .._typing import Array
from ..cones.largest_t import LargestT, correlation_of
from ..cones.null_distributions import NullDistribution, StudentT
from ..inference.hypothesis_test import HypothesisTest
from .analysis import FittedAnalysis
from .factors import FactorLevels, pair_constraints
from .hypothesis import REVERSED, Hypothesis
from .reduction import reduced


def full_factor(hypothesis: Hypothesis, asked: str) -> FactorLevels:
    """Return the factor, if each of its levels has an effect of its own."""
    if (factor := hypothesis.factor) is None:
        raise ValueError(
            f"{asked} compares the levels of a factor. Name it in term=, as in "
            "term='C(dose)', in place of the constraints."
        )
    if np.linalg.matrix_rank(factor.effects) < len(factor.levels) - 1:
        raise ValueError(
            f"{asked} needs an effect for each level of {factor.name!r}, and its "
            f"coding has too few columns. Fit the model with C({factor.name})."
        )
    return factor


def of_levels(hypothesis: Hypothesis, places: Sequence[int], order: str) -> Hypothesis:
    """Put these levels in an increasing or decreasing chain; the rest are free."""
    assert hypothesis.factor is not None
    factor = hypothesis.factor.take(places)
    step = 1 if order == "increasing" else -1
    edges = tuple(pair[::step] for pair in pairwise(range(len(places))))
    constraints = reduced(pair_constraints(factor, edges))[0]
    return Hypothesis(constraints, order, factor, (), hypothesis.diagnostic)


class WilliamsAnalysis(FittedAnalysis):
    """The test of Williams (1971), in the form of Bretz (2006), for a chain of doses.

    Its contrasts set the size-weighted mean of the highest 1, 2, ... doses against
    the first level. With two levels it is the t test. The fit, and the tests beside
    this one, are Wald's.
    """

    @cached_property
    def _rows(self) -> Array:
        factor = self.hypothesis.factor
        assert factor is not None
        doses = factor.effects[:0:-1]
        sizes = np.array(factor.sizes[:0:-1] if factor.sizes else [1.0])[:, None]
        means = np.cumsum(sizes * doses, axis=0) / np.cumsum(sizes, axis=0)
        return means if self.hypothesis.order == "increasing" else -means

    @property
    def is_signed(self) -> bool:  # type: ignore[override]
        return len(self._rows) == 1

    @property
    def statistic_titles(self) -> tuple[str, str]:
        letter = "z" if self.estimates.df is None else "t"
        if self.statistic_name == "wald":  # Two levels, as `pairwise` compares them.
            return f"Wald {letter}", "Wald"
        return f"Williams' largest {letter}", "Williams"

    @property
    def gives_direction(self) -> bool:
        """It does, as each of its contrasts is a positive mix of the chain's."""
        return True

    def _largest(self) -> float:
        rows, estimates = self._rows, self.estimates
        return float((rows @ estimates.params / estimates.errors(rows)).max())

    def _null(self) -> NullDistribution:
        rows, estimates = self._rows, self.estimates
        if len(rows) == 1:
            return StudentT(estimates.df)
        return LargestT(correlation_of(rows @ estimates.cov @ rows.T), estimates.df)

    def _new_tests(self) -> dict[str, HypothesisTest]:
        main = HypothesisTest(self._largest, self._null)
        return super()._new_tests() | {"main": main}

    def reversed(self) -> Self:
        turned = super().reversed()
        order = REVERSED[self.hypothesis.order]
        turned.hypothesis = replace(turned.hypothesis, order=order)
        return turned
