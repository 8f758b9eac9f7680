"""The report of a test on a fitted model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NoReturn, Self

import pandas as pd

from ..._lazy import cached_property
from ..._typing import Array
from ...cones.null_distributions import StudentT
from ...cones.posets import Edges
from ...data import Axis, listing
from ...fitted.analysis import STATISTICS, FittedAnalysis, RangeAnalysis
from ...fitted.coefficients import Coefficients
from ...fitted.contrasts import ConstraintEstimates
from ...fitted.doses import WilliamsAnalysis, of_levels
from ...fitted.hypothesis import Hypothesis
from ...inference.analysis import simulated_weights
from ...inference.direction import normal_shift, share_a_control
from ...inference.hypothesis_test import HypothesisTest, SecondaryTest
from ...inference.intervals import Intervals
from ...inference.main_test import MainTest
from ...inference.options import FitOptions
from ..formats import numbers
from ..formats.document import Detail, Table, detail_unless, joined
from ..formats.numbers import Numeral
from ..plots.coefficients import draw_estimates
from ..plots.response import Response
from ..problem import Wording
from ..storage.analyses import read_test
from ..storage.fitted import hypothesis_record, read_hypothesis_record
from ..storage.records import Record
from ..views.base import MOST_SHORT_ROWS
from ..views.fitted import level_response, level_table, parameter_table, wording
from .base import Report
from .level_effects import comparisons, foremost, level_effects
from .side_rows import SideRow
from .values import NotAvailable
from .verdict import Effect

#: The orders that rank all of a factor's levels, and which way they run.
_CHAINS = {"increasing": 1, "decreasing": -1}


@dataclass(frozen=True, eq=False)
class FittedReport(Report[FittedAnalysis], stored_as="fitted"):
    #: How the fit was read, and why the p-values may not hold.
    fit_diagnostics: tuple[str, ...] = ()

    analysis_type: ClassVar[type[FittedAnalysis]] = FittedAnalysis

    @property
    def free(self) -> Coefficients:
        return self.analysis.estimates

    @property
    def hypothesis(self) -> Hypothesis:
        return self.analysis.hypothesis

    @cached_property
    def one_sided_wording(self) -> Wording:
        return wording(self.free, self.hypothesis)

    @property
    def nobs(self) -> int | None:
        return self.free.nobs

    def _series(self, values: Array | None, name: str) -> pd.Series:
        return pd.Series(values, list(self.free.names), name=name, copy=True)

    def params(self) -> pd.Series:
        return self._series(self.analysis.fit.restricted, "params")

    def params_null(self) -> pd.Series:
        return self._series(self.analysis.fit.null, "params_null")

    def _log_likelihood(self, name: str) -> float:
        if (value := getattr(self.analysis.fit, name)) is None:
            raise NotAvailable(
                f"{name} needs a model with a true likelihood, and a MixedLM also "
                "needs fit(statistic='lrt')."
            )
        return value

    def llf(self) -> float:
        return self._log_likelihood("llf")

    def llnull(self) -> float:
        return self._log_likelihood("llnull")

    def effect(self) -> pd.Series:
        return self.contrasts(self.alpha, None, False)["effect"]

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self.contrasts(alpha, None, False)[["lower", "upper"]]

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        if versus is None:
            return ConstraintEstimates.of(
                self.free, self.hypothesis.inequalities
            ).frame(alpha)
        if self.hypothesis.factor is None:
            raise ValueError("versus= names a factor's level, so the test needs term=.")
        return ConstraintEstimates.versus(
            self.free, self.hypothesis.factor, versus
        ).frame(alpha)

    def holds(self, margin: float) -> SecondaryTest:
        constraints = self.hypothesis.constraints
        if constraints.equal.any() and not margin:
            raise NotAvailable(
                "No data can show an exact equality, and the constraints have one. "
                "Give a margin, within which it is to hold."
            )
        return ConstraintEstimates.of(self.free, constraints).least(
            margin, constraints.equal
        )

    @cached_property
    def intervals(self) -> Intervals:
        return ConstraintEstimates.of(self.free, self.hypothesis.inequalities).intervals

    def shift(self) -> float | None:
        rows = self.hypothesis.inequalities.matrix
        cov = rows @ self.free.cov @ rows.T
        return None if share_a_control(cov) else normal_shift(self.intervals.value, cov)

    def ends(self, side: int) -> SecondaryTest | None:
        factor, order = self.hypothesis.factor, self.hypothesis.order
        if factor is None or len(factor.levels) < 3 or order not in _CHAINS:
            return None
        row = side * _CHAINS[order] * (factor.effects[-1] - factor.effects[0])[None]
        z = float((row @ self.free.params / self.free.errors(row))[0])
        return SecondaryTest(z, StudentT(self.free.df).pvalue(z))

    def stated_effects(self) -> list[Effect]:
        if (factor := self.hypothesis.factor) is None:
            return []
        return level_effects(self.free, factor, [foremost(self.hypothesis)], self.alpha)

    @property
    def groups(self) -> Axis | None:
        factor = self.hypothesis.factor
        return Axis(factor.levels, factor.name) if factor else None

    @property
    def group_names(self) -> list[str]:
        return self.hypothesis.factor.level_names if self.hypothesis.factor else []

    @cached_property
    def group_edges(self) -> Edges | None:
        """None where the constraints do not all compare two levels."""
        places = {name: place for place, name in enumerate(self.group_names)}
        sides = self.hypothesis.constraints.sides
        if not all(high in places and low in places for high, low in sides):
            return None
        return tuple((places[low], places[high]) for high, low in sides)

    @property
    def control(self) -> int | None:
        return super().control if self.group_edges else None

    def of_pair(self, pair: Sequence[int], options: FitOptions) -> "PairReport":
        """Return the Wald test that the second of two levels is the larger."""
        hypothesis = of_levels(self.hypothesis, pair, "increasing")
        analysis = WilliamsAnalysis(self.free, hypothesis, "wald")
        return PairReport(MainTest.run(analysis, options), self.fit_diagnostics)

    @property
    def default_measures(self) -> list[str]:
        return [self.free.measure]

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        if (factor := self.hypothesis.factor) is None:
            raise NotAvailable(
                "effect_size compares the levels of a factor, so the test needs term=. "
                "For the constraints themselves, see contrasts."
            )
        if others := [each for each in measures if each != self.free.measure]:
            raise NotAvailable(
                f"This model gives the {self.free.measure}, and no {others[0]}: that "
                "needs another link, or StochasticOrderTest."
            )
        pairs = comparisons(self.hypothesis, versus)
        return [level_effects(self.free, factor, pairs, alpha) for _ in measures]

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        return draw_estimates(
            self.free, self.hypothesis, self.analysis.fit, ax, self.alpha
        ), ""

    @property
    def contrast_name(self) -> str:
        if self.free.gives_ratios and self.hypothesis.factor:
            return f"Log {self.free.measure}"
        return "Larger side less the smaller"

    def response(self, stratum: Any) -> tuple[Response, str]:
        if self.hypothesis.factor is None:
            return super().response(stratum)
        return level_response(
            self.free, self.hypothesis, self.analysis.fit, self.alpha
        ), ""

    def contents(self) -> Record:
        record = hypothesis_record(self.free, self.hypothesis)
        return {**record, "doubts": self.fit_diagnostics}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        statistic = record["analysis"]["statistic_name"]
        analysis = cls.analysis_type(*read_hypothesis_record(record), statistic)
        return cls(read_test(analysis, record), tuple(record["doubts"]))

    def facts(self) -> list[tuple[str, str]]:
        free, equal = self.free, self.hypothesis.constraints.equal
        facts = {
            "No. Inequalities": Numeral((~equal).sum()),
            "No. Equalities": Numeral(equal.sum()) if equal.any() else None,
            "Fitted By": free.model,
            "Covariance": free.cov_type,
            "Outcome": free.outcome,
            "Df Residuals": Numeral(f"{free.df:.10g}") if free.df else None,
        }
        return [(name, value) for name, value in facts.items() if value]

    def estimates(self) -> list[Table]:
        parts = self.free, self.hypothesis, self.analysis.fit
        return [parameter_table(*parts), *filter(None, [level_table(*parts)])]

    def overview(self) -> Table:
        parts = self.free, self.hypothesis, self.analysis.fit
        table = level_table(*parts) or parameter_table(*parts, only_constrained=True)
        return table.shortened(MOST_SHORT_ROWS)

    def beside(self) -> list[SideRow]:
        short = STATISTICS.get(self.analysis.statistic_name, STATISTICS["wald"])[1]
        against = self.hypothesis_test("against").finished()
        tests = [SideRow("against", f"Against the order ({short})", against)]
        if omnibus := self.analysis.secondary("omnibus"):
            tests.append(
                SideRow("omnibus", f"Omnibus ({short}, {omnibus.df} df)", omnibus)
            )
        return tests

    def how(self) -> str:
        if self.free.df is None:
            name = self.analysis.main.null.name
            return Detail(f"The p-value comes from the large-sample {name}.")
        return Detail(
            "The p-value comes from a mixture of F distributions, with the "
            f"model's {self.free.df:,.10g} residual degrees of freedom."
        )

    def diagnostics(self) -> Iterator[str]:
        fit, is_one_sided = self.analysis.fit, not self.test.is_two_sided
        if is_one_sided and fit.null is not None and fit.value == 0 < fit.against:
            yield (
                "The data point the other way: nothing in them favours H1. Check the "
                "direction of the order."
            )
        yield from self.fit_diagnostics
        if fit.weights.error:
            yield Detail(simulated_weights(fit.weights.error))

    def remarks(self) -> Iterator[str]:
        if dropped := self.hypothesis.dropped:
            yield Detail(
                f"Left out, as they follow from the rest: {listing(dropped, 4)}."
            )
        if self.analysis.statistic_name == "lrt" and self.analysis.fit.llf is None:
            yield "The likelihood is a quasi-likelihood: the deviance over the scale."
        yield from self.diagnostics()


@dataclass(frozen=True, eq=False)
class WilliamsReport(FittedReport, stored_as="williams"):
    analysis_type = WilliamsAnalysis

    def how(self) -> str:
        df, error = self.free.df, self.test.error
        contrasts = (
            "Each contrast sets the mean of the highest doses against the first level."
        )
        freedom = f"on {df:,.10g} degrees of freedom" if df else "in large samples"
        text = joined(
            contrasts if self.analysis.statistic_name == "williams" else None,
            f"The p-value comes from the {self.analysis.main.null.name}, {freedom}.",
            f"Its numerical error is about {error:.1g}." if error else None,
        )
        return detail_unless(error > numbers.UNSEEN_ERROR, text)


@dataclass(frozen=True, eq=False)
class PairReport(WilliamsReport):
    """Two levels' Wald test as a signed t, for a row of ``pairwise``."""

    def frame_row(self) -> dict[str, Any]:
        return super().frame_row() | {"test": "wald"}


def _no_null(member: str) -> NotAvailable:
    return NotAvailable(
        f"{member} needs a point where every constraint binds, and these have none, "
        "as with the two ends of a range. Test each side on its own."
    )


@dataclass(frozen=True, eq=False)
class RangeReport(FittedReport, stored_as="fitted range"):
    analysis_type = RangeAnalysis

    @cached_property
    def one_sided_wording(self) -> Wording:
        stated = wording(self.free, self.hypothesis)
        return replace(stated, null="Some inequality fails, or binds.")

    def hypothesis_test(self, name: str) -> HypothesisTest:
        if name == "omnibus":
            raise _no_null(name)
        return super().hypothesis_test(name)

    def frame_row(self) -> dict[str, Any]:
        return super().frame_row() | {"test": "wald"}

    def params_null(self) -> NoReturn:
        raise _no_null("params_null")

    def llnull(self) -> NoReturn:
        raise _no_null("llnull")

    def how(self) -> str:
        return (
            "The constraints cannot all bind at once. So the p-value is the largest of "
            f"their one-sided ones, by the {self.analysis.main.null.name}, and that "
            "against them is an upper bound."
        )
