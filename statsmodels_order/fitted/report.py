"""The report of a test on a fitted model."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from .._lazy import cached_property
from .._typing import Array
from ..cones.null_distributions import NullDistribution
from ..data import listing
from ..inference.analysis import SecondaryTest
from ..nulls.ranking import PValue
from ..results.formats.document import Document, Table
from ..results.formats.numbers import Numeral
from ..results.plots.axes import wrapped
from ..results.plots.null import plot_law
from ..results.problem import Wording
from ..results.reports.base import NotAvailable, Report, simulated_weights
from ..results.reports.verdict import ALPHA, Effect
from ..results.storage.records import Record
from . import stored, wording
from .analysis import RestrictedFit
from .coefficients import Coefficients
from .contrasts import Contrasts
from .hypothesis import Hypothesis
from .plot import plot_estimates

#: Each statistic's name in a heading, and in short.
STATISTICS = {"wald": ("Wald", "Wald"), "lrt": ("likelihood ratio", "LRT")}


@dataclass(frozen=True, eq=False)
class FittedReport(Report, stored_as="fitted"):
    free: Coefficients
    hypothesis: Hypothesis
    analysis: RestrictedFit
    #: Why the figures may not hold.
    fit_diagnostics: tuple[str, ...] = ()

    @cached_property
    def found(self) -> PValue:  # type: ignore[override]
        return PValue("asymptotic", self.law.pvalue(self.statistic))

    @cached_property
    def wording(self) -> Wording:
        return wording.wording(self.free, self.hypothesis)

    @property
    def nobs(self) -> int | None:
        return self.free.nobs

    @property
    def statistic(self) -> float:
        return self.analysis.value

    @property
    def statistic_names(self) -> tuple[str, str, str]:
        name = self.analysis.statistic_name
        return name, *STATISTICS[name]

    @property
    def law(self) -> NullDistribution:
        return self.analysis.law

    @property
    def least_favorable_law(self) -> NullDistribution:
        """The null leaves no constraint slack, so the law is the same all over it."""
        return self.law

    def asymptotic(self, name: str) -> SecondaryTest:
        value, law = getattr(self.analysis, name), getattr(self.analysis, f"{name}_law")
        df = law.free if name == "omnibus" else None
        return SecondaryTest(
            value, law.pvalue(value), error=law.pvalue_error(value), df=df
        )

    def _series(self, values: Array | None, name: str) -> pd.Series:
        return pd.Series(values, list(self.free.names), name=name, copy=True)

    def params(self) -> pd.Series:
        return self._series(self.analysis.restricted, "params")

    def params_null(self) -> pd.Series:
        return self._series(self.analysis.null, "params_null")

    def _log_likelihood(self, name: str) -> float:
        if (value := getattr(self.analysis, name)) is None:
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
        return self.contrasts(ALPHA, None, False)["effect"]

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self.contrasts(alpha, None, False)[["lower", "upper"]]

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        if versus is None:
            return Contrasts.of(self.free, self.hypothesis.inequalities).frame(alpha)
        if self.hypothesis.factor is None:
            raise ValueError("versus= names a factor's level, so the test needs term=.")
        return Contrasts.versus(self.free, self.hypothesis.factor, versus).frame(alpha)

    def holds(self, margin: float) -> SecondaryTest:
        constraints = self.hypothesis.constraints
        if constraints.equal.any() and not margin:
            raise NotAvailable(
                "No data can show an exact equality, and the constraints have one. "
                "Give a margin, within which it is to hold."
            )
        return Contrasts.of(self.free, constraints).least(margin, constraints.equal)

    def stated_effects(self) -> list[Effect]:
        """Compare a chain's two ends, which the data have no part in choosing."""
        factor, order = self.hypothesis.factor, self.hypothesis.order
        if factor is None or order not in ("increasing", "decreasing"):
            return []
        (first, *_, last), row = factor.level_names, factor.effects[-1:]
        value, error = row @ self.free.params, self.free.errors(row)
        figures = Contrasts([last], value, error, self.free.df).frame(ALPHA).iloc[0, :3]
        return [Effect("difference", last, first, *figures)]

    def plot(self, ax: Any, kind: str, stratum: Any) -> Any:
        title = self.wording.title
        if kind == "null":
            name = f"{self.statistic_names[1]} statistic"
            return plot_law(
                self.law, self.statistic, self.found, self.pvalue, name, title, ax
            )
        ax = plot_estimates(self.free, self.hypothesis, self.analysis, ax)
        ax.set_title(wrapped(title), fontsize="medium")
        return ax.figure

    def contents(self, whole: bool) -> Record:
        record = stored.to_record(self.free, self.hypothesis, self.analysis)
        return {**record, "doubts": self.fit_diagnostics}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        return cls(*stored.from_record(record), tuple(record["doubts"]))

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

    def estimates(self) -> Table:
        return wording.parameter_table(self.free, self.hypothesis, self.analysis)

    def document(self) -> Document:
        document = super().document()
        levels = wording.level_table(self.free, self.hypothesis, self.analysis)
        return replace(document, tables=[*document.tables, *filter(None, [levels])])

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        short = STATISTICS[self.analysis.statistic_name][1]
        tests = [(f"Against the order ({short})", self.asymptotic("against"))]
        if omnibus := self.side("omnibus"):
            tests.append((f"Omnibus ({short}, {omnibus.df} df)", omnibus))
        return tests

    def how(self) -> str:
        if self.free.df is None:
            return f"The p-value comes from the large-sample {self.law.name}."
        return (
            "The p-value comes from a mixture of F laws, with the model's "
            f"{self.free.df:,.10g} residual degrees of freedom."
        )

    def diagnostics(self) -> Iterator[str]:
        analysis = self.analysis
        if analysis.null is not None and analysis.value == 0 < analysis.against:
            yield (
                "The data point the other way: nothing in them favours H1. Check the "
                "direction of the order."
            )
        yield from self.fit_diagnostics
        if analysis.weights.error:
            yield simulated_weights(analysis.weights.error)

    def notes(self) -> Iterator[str]:
        if dropped := self.hypothesis.dropped:
            yield f"Left out, as they follow from the rest: {listing(dropped, 4)}."
        if self.analysis.statistic_name == "lrt" and self.analysis.llf is None:
            yield "The likelihood is a quasi-likelihood: the deviance over the scale."
        yield from self.diagnostics()
