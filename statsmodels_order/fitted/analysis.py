"""The tests of inequality constraints on a fitted model (Wolak, 1987)."""

from dataclasses import replace
from typing import Self

import numpy as np

from .._lazy import cached_property
from ..cones.null_distributions import ChiBarSquare, StudentT
from ..cones.weights import Weights
from ..inference.analysis import Analysis
from ..inference.hypothesis_test import HypothesisTest
from .coefficients import Coefficients
from .contrasts import ConstraintEstimates
from .hypothesis import Hypothesis
from .likelihoods import Likelihood
from .restricted_fit import RestrictedFit, restricted_fit

#: Each statistic's name in a heading, and in short.
STATISTICS = {"wald": ("Wald", "Wald"), "lrt": ("likelihood ratio", "LRT")}


class FittedAnalysis(Analysis):
    """The null is that every constraint binds, so it has no slack to bound over."""

    def __init__(
        self,
        estimates: Coefficients,
        hypothesis: Hypothesis,
        statistic_name: str,
        likelihood: Likelihood | None = None,
    ) -> None:
        self.estimates, self.hypothesis = estimates, hypothesis
        self.statistic_name, self._likelihood = statistic_name, likelihood

    @cached_property
    def fit(self) -> RestrictedFit:
        return restricted_fit(
            self.estimates, self.hypothesis, self._likelihood, self.statistic_name
        )

    @property
    def statistic_titles(self) -> tuple[str, str]:
        return STATISTICS[self.statistic_name]

    @property
    def gives_direction(self) -> bool:
        """It does if the cone is acute: no two of its edges make an obtuse angle."""
        constraints = self.hypothesis.constraints
        cov = constraints.matrix @ self.estimates.cov @ constraints.matrix.T
        scale = np.sqrt(np.diag(cov))
        correlation = cov / np.outer(scale, scale)
        if constraints.equal.any() or np.linalg.matrix_rank(correlation) < len(cov):
            return False
        return bool(np.linalg.inv(correlation).min() > -1e-9)

    def mixtures(self) -> tuple[ChiBarSquare, ChiBarSquare]:
        """Return the null distributions for the constraints, and against them."""
        fit = self.fit
        against = ChiBarSquare(fit.weights.polar(), fit.equalities, fit.df)
        return ChiBarSquare(fit.weights, 0, fit.df), against

    def _new_tests(self) -> dict[str, HypothesisTest]:
        fit, (main, against) = self.fit, self.mixtures()
        df = fit.weights.rank + fit.equalities
        return {
            "main": HypothesisTest(lambda: fit.value, lambda: main),
            "against": HypothesisTest(lambda: fit.against, lambda: against),
            "omnibus": HypothesisTest(
                lambda: fit.value + fit.against,
                lambda: ChiBarSquare(Weights(np.ones(1)), df, fit.df),
                lambda: df,
            ),
        }

    def reversed(self) -> Self:
        constraints = self.hypothesis.constraints.reversed()
        hypothesis = replace(self.hypothesis, constraints=constraints)
        return type(self)(
            self.estimates, hypothesis, self.statistic_name, self._likelihood
        )


class RangeAnalysis(FittedAnalysis):
    """Constraints that cannot all bind at once, such as ``0 <= a <= 1``.

    No point is their natural null. So the test for them is the intersection-union
    test: for a range, two one-sided tests.
    """

    @property
    def statistic_titles(self) -> tuple[str, str]:
        name = "least z" if self.estimates.df is None else "least t"
        return name, name

    @property
    def gives_direction(self) -> bool:
        return True

    def _new_tests(self) -> dict[str, HypothesisTest]:
        strict = self.hypothesis.inequalities
        least = (
            ConstraintEstimates.of(self.estimates, strict)
            .least(0, strict.equal)
            .statistic
        )
        return {
            "main": HypothesisTest(lambda: least, lambda: StudentT(self.estimates.df)),
            "against": super()._new_tests()["against"],
        }

    def reversed(self) -> Self:
        raise ValueError(
            "alternative='two-sided' needs the reverse of the constraints, and a range "
            "has none. Leave it out: the test against the range looks to both sides."
        )
