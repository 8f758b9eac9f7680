"""The report of a test under a design, or adjusted for covariates."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from ..._arrays import shares, totals
from ..._lazy import cached_property
from ..._typing import Array
from ...data import Survey
from ...designs.analysis import DesignAnalysis
from ...designs.reference import MOST_CELLS
from ...inference.intervals import contrast_estimates
from ...orders.confidence_limits.estimates import Function
from ...statistics.pooled import Pooled
from ..formats.document import Detail, detail_unless
from ..formats.numbers import Numeral
from ..storage.analyses import read_test
from ..storage.records import Record, read_problem, read_survey, survey_record
from . import design_notes, notes
from .conclusions import Conclusions
from .counts import CountsReport
from .group_summaries import Describe, GroupCells

#: With fewer degrees of freedom, an interval is clearly wider.
_FEW_DF = 10
_ROWS = {"lrt": "LRT", "against": "against", "omnibus": "omnibus"}


@dataclass(frozen=True, eq=False)
class DesignReport(CountsReport, stored_as="design"):
    """The problem keeps the plain counts; every value comes from the `survey`."""

    survey: Survey

    @property
    def analysis(self) -> DesignAnalysis:
        return cast(DesignAnalysis, super().analysis)

    @cached_property
    def conclusions(self) -> Conclusions:
        """With one degree of freedom, make the intervals agree with the test."""
        analysis, t = self.analysis, None
        if analysis.order.omnibus_df(analysis.table) == 1:
            is_positive = (contrast_estimates(analysis.order, analysis.table) > 0).all()
            with suppress(ValueError):  # The order has no reverse.
                leading = analysis if is_positive else analysis.reversed()
                tail = min(leading.main.asymptotic.value, 0.5)
                t = self.analysis.reference.standardized.critical(tail)
        return Conclusions(self.view, t, alpha=self.alpha)

    def interval_diagnostic(self, by_stratum: bool) -> str | None:
        return self.analysis.too_few or self.analysis.reference.diagnostic(by_stratum)

    def contents(self) -> Record:
        return {**super().contents(), "survey": survey_record(self.survey)}

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem, survey = read_problem(record), read_survey(record["survey"])
        analysis = DesignAnalysis(problem.order, survey.estimate, record["statistic"])
        return cls(read_test(analysis, record), problem, False, survey)

    @cached_property
    def design_effect(self) -> float:
        """That of a signed statistic's sum; else the contrasts' mean one."""
        analysis = self.analysis

        def contrasts(masses: Array) -> Array:
            if not (analysis.is_signed and analysis.root_design_effect):
                return analysis.order.contrasts(analysis.table, masses)
            counts = (shares(masses) * totals(analysis.table)).reshape(len(masses), -1)
            return counts @ cast(Pooled, analysis.statistic).loadings

        function: Function = contrasts
        if analysis.order.is_cut and not analysis.is_signed:
            function = analysis.order.estimates(analysis.table, analysis.table).function
        return analysis.reference.mean_effect(function, self.problem.table)

    def facts(self) -> list[tuple[str, str]]:
        facts = super().facts() + design_notes.facts(self.survey)
        if self.survey.described.has_design and np.isfinite(self.design_effect):
            facts.append(("Design Effect", Numeral(f"{self.design_effect:.2f}")))
        return facts

    def allowed_for(self) -> dict[str, str]:
        return design_notes.allowed_for(self.survey)

    @property
    def _kind_of_shares(self) -> str:
        return design_notes.kind_of_estimates(self.survey)

    def group_summaries(
        self, describe: Describe | None, spread: float
    ) -> GroupCells | None:
        summaries, kind = (
            super().group_summaries(describe, spread),
            self._kind_of_shares,
        )
        if summaries is None or kind == "observed":
            return summaries
        how = f"{kind} within strata" if self.has_strata else kind
        note = f"{summaries.note} Numbers are plain counts; the rest is {how}."
        return summaries._replace(note=note)

    def how(self) -> str:
        null, pvalue = self.test.leading.main.null, self.test.pvalue.value
        word = self._kind_of_shares
        text = (
            f"The statistic is that of the {word} shares, at their effective sizes. "
            if word != "observed"
            else ""
        ) + f"The p-value comes from the large-sample {null.name} under the design."
        if getattr(null, "ceiling", None):
            text += " It is too small to resolve, so a rough upper limit is given."
        elif error := self.test.error:
            text += (
                f" It is integrated numerically, with a standard error of {error:.1g}."
            )
            if error > 0.08 * pvalue and pvalue < 1e-6:
                text += " This far in the tail, its true error may be much larger."
        return detail_unless(abs(pvalue - self.alpha) < 3 * self.test.error, text)

    def diagnostics(self) -> Iterator[str]:
        analysis = self.analysis
        if not self.test.is_two_sided:
            yield from notes.direction(analysis, self.alpha)
        if diagnostic := analysis.diagnostic("main"):
            yield diagnostic
        if not analysis.order.counts_cells:
            pass
        elif why := analysis.why_no_secondary:
            cause = "" if why in (diagnostic or "") else f"{why} "
            rows = notes.listed_rows(notes.side_tests(analysis))
            yield f"{cause}The {rows} are left out."
        elif rough := [name for name in _ROWS if analysis.too_rough(name)]:
            rows = ", ".join(_ROWS[name] for name in rough)
            yield f"{analysis.too_rough(rough[-1])} That goes for these rows: {rows}."
        if advice := self.low_power:
            yield advice
        if not analysis.too_few and (
            diagnostic := self.analysis.reference.diagnostic(by_stratum=False)
        ):
            yield diagnostic
        df = analysis.reference.standardized.df
        if df is not None and df < min(analysis.estimate.df / 2, _FEW_DF):
            yield (
                "A few clusters carry much of the weight, so the intervals and the "
                f"tests of single contrasts have only {df:.1f} degrees of freedom, and "
                "are wide. The main test takes those of the whole design."
            )
        if analysis.table.size > MOST_CELLS:
            yield (
                "With so many cells some design effects are simulated, and then an "
                "interval's width has a standard error of about 3%."
            )

    def remarks(self) -> Iterator[str]:
        sizes = self.analysis.table.sum(axis=-1)
        yield from design_notes.remarks(self.survey, self.problem, sizes)
        if self.survey.described.has_design and np.isfinite(self.design_effect):
            whose = "variance of the test's sum"
            if not self.analysis.is_signed:
                whose = "contrasts' variance, on average,"
            yield Detail(
                f"The design effect is the {whose} over that in a simple random sample "
                "of the same counts."
            )
        yield from super().remarks()
