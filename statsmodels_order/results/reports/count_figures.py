"""The figures of a test on a table of counts."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ..._arrays import shares
from ..._lazy import cached_property
from ..._typing import Array
from ...cones.null_distributions import NullDistribution
from ...inference.analysis import Analysis, SecondaryTest
from ...inference.intervals import contrast_estimates
from ...inference.reference import ReferenceDistribution
from ...nulls.ranking import PValue
from ...statistics import STATISTICS
from ..problem import Problem, Wording, axis_index
from ..views import View, view_of
from . import notes
from .base import simulated_weights
from .conclusions import Conclusions
from .directions import Directions, doubled
from .figures import Figures, Labelled
from .verdict import Effect


@dataclass(frozen=True)
class CountFigures(Figures):
    problem: Problem
    analysis: Analysis
    found: PValue
    tiebreak: bool
    #: In a two-sided test, the one-sided ones that `found` joins.
    directions: Directions | None = field(default=None, kw_only=True)

    @property
    def alternative(self) -> str:
        return "two-sided" if self.directions else "order"

    def pvalue_for_order(self) -> float:
        both = self.directions
        return doubled([both.own.value]) if both else self.found.value

    @property
    def _analyses(self) -> list[Analysis]:
        """Those of the directions tested; the first gives the statistic."""
        if not self.directions:
            return [self.analysis]
        both = [self.analysis, self.directions.analysis]
        is_signed = STATISTICS[self.analysis.statistic_name].least < 0
        return both[::-1] if self.directions.is_reversed and not is_signed else both

    def by_law(self, name: str) -> float:
        pvalues = [getattr(each, name).pvalue(each.value) for each in self._analyses]
        return doubled(pvalues) if self.directions else pvalues[0]

    @cached_property
    def view(self) -> View:
        return view_of(self.problem)

    @property
    def wording(self) -> Wording:
        stated = self.view.wording
        if not self.directions:
            return stated
        return replace(
            stated, alternative=f"{stated.alternative} Or the order holds in reverse."
        )

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    @property
    def statistic(self) -> float:
        return self._analyses[0].value

    @property
    def statistic_names(self) -> tuple[str, str, str]:
        name = self.analysis.statistic_name
        return name, STATISTICS[name].title, STATISTICS[name].short

    @property
    def law(self) -> NullDistribution:
        return self._analyses[0].law

    @property
    def least_favorable_law(self) -> NullDistribution:
        return self._analyses[0].least_favorable_law

    def asymptotic(self, name: str) -> SecondaryTest:
        return self.analysis.asymptotic(name)

    def side(self, name: str) -> SecondaryTest | None:
        return self.analysis.side(name)

    def diagnostic(self, name: str) -> str | None:
        analyses = self._analyses if name == "main" else [self.analysis]
        return next(
            filter(None, (notes.diagnostic(each, name) for each in analyses)), None
        )

    def pvalue_diagnostic(self, name: str) -> str | None:
        law = getattr(self.analysis, "law" if name == "main" else f"{name}_law")
        return self.diagnostic(name) or (
            simulated_weights(law.error) if law.error else None
        )

    @property
    def shown_asymptotic(self) -> float:
        fails = any(each.fails("main") for each in self._analyses)
        is_hidden = self.analysis.is_sparse or (
            fails and self.found.method != "asymptotic"
        )
        return np.nan if is_hidden else super().shown_asymptotic

    def observed(self) -> Labelled:
        return self.problem.labelled(self.problem.table, "count")

    def shares(self) -> Labelled:
        table = self.analysis.table
        return self.problem.labelled(shares(table, np.nan), "shares")

    @property
    def _null(self) -> Array:
        return self.problem.order.null(self.analysis.table[None])[0]

    def params(self) -> Labelled:
        return self.problem.labelled(
            self.view.completed(self.analysis.fitted), "params"
        )

    def params_null(self) -> Labelled:
        return self.problem.labelled(self.view.completed(self._null), "params_null")

    def llf(self) -> float:
        return float(special.xlogy(self.analysis.table, self.analysis.fitted).sum())

    def llnull(self) -> float:
        return float(special.xlogy(self.analysis.table, self._null).sum())

    def effect(self) -> pd.Series:
        estimates = contrast_estimates(self.problem.order, self.analysis.table)
        return pd.Series(estimates, self.view.contrast_index(), name="effect")

    @property
    def calibration(self) -> ReferenceDistribution:
        return ReferenceDistribution()

    @cached_property
    def conclusions(self) -> Conclusions:
        return Conclusions(self.view, self.analysis.table, self.calibration)

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self.conclusions.contrasts(alpha, tested=False)[["lower", "upper"]]

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        return self.conclusions.contrasts(alpha, versus, pooled)

    def effect_size(self, alpha: float, versus: Any) -> pd.DataFrame:
        return self.conclusions.effect_size(alpha, versus)

    def holds(self, margin: float) -> SecondaryTest:
        return self.conclusions.holds(margin)

    def is_shown(self, alpha: float) -> bool:
        return self.conclusions.is_shown(alpha)

    def has_reversal(self, alpha: float) -> bool:
        return self.conclusions.has_reversal(alpha)

    def headline(self) -> Effect | None:
        return self.conclusions.headline

    def best_scores(self) -> pd.Series | None:
        if not hasattr(STATISTICS[self.analysis.statistic_name], "best_scores"):
            return None
        statistic: Any = self._analyses[0].statistic
        scores = statistic.best_scores()
        if scores is None:
            return None
        return pd.Series(
            scores, axis_index(self.problem.layout.categories), name="best_scores"
        )
