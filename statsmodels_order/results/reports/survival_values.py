"""The estimates and intervals of a test on censored times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy import special

from ..._arrays import ratio
from ..._lazy import cached_property
from ..._typing import Array
from ...data import Axis
from ...inference.direction import normal_shift
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import WaldIntervals
from ...orders.confidence_limits.pooling import pair_weights
from ...orders.groups import GroupOrder
from ...survival.analysis import SurvivalAnalysis
from ...survival.curves import Curves
from ...survival.effects import hazard_ratio, wins
from ...survival.restricted import restricted_survival
from ..problem import Problem, Wording
from ..views.amounts import cut_index, with_meaning
from ..views.groups import GroupView
from .values import NotAvailable, Values
from .verdict import ALPHA, MEAN_DIFFERENCE, WIN_PROBABILITY, Effect

#: Each order's contrast, and its meaning.
WORDS = {
    "stochastic": (
        "survival at",
        "at every time its survival curve is at least as high",
    ),
    "hazard_rate": (
        "chance of outlasting the interval up to",
        "at every time its hazard is at most as high",
    ),
    "icv": (
        "restricted mean up to",
        "up to every time its restricted mean is at least as large",
    ),
    "icx": (
        "area beyond",
        "beyond every time the area under its survival curve is at least as large",
    ),
}
#: The most values of curves that `holds_between` keeps at once.
_AT_ONCE = 2_000_000


def wilson_limits(p: Array, variance: Array, nobs: Array, alpha: float) -> Array:
    """Return Wilson's limits, at the size that gives Greenwood's variance."""
    sizes = np.where(variance > 0, ratio(p * (1 - p), variance), nobs)
    share = 1 / (1 + sizes / special.ndtri(alpha / 2) ** 2)
    centre = p + (0.5 - p) * share
    half_width = np.sqrt(share * (1 - share) * p * (1 - p) + share**2 / 4)
    return np.array([centre - half_width, centre + half_width])


@dataclass(frozen=True, eq=False)
class SurvivalValues(Values[SurvivalAnalysis]):
    """The problem's table counts the censored records and the events."""

    problem: Problem

    @cached_property
    def _view(self) -> GroupView:
        return GroupView(self.problem)

    @property
    def one_sided_wording(self) -> Wording:
        meaning = f"{WORDS[self.analysis.order.name][1]}, up to the horizon."
        return with_meaning(self.problem.wording, meaning)

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

    @property
    def has_strata(self) -> bool:
        return self.problem.layout.strata is not None

    @cached_property
    def _times(self) -> Array:
        """The times at which the survival curves are given."""
        cuts = self.analysis.cuts[int(self.analysis.order.name == "icx") :]
        return np.union1d(cuts, [self.analysis.horizon])

    @cached_property
    def _survival(self) -> Curves:
        return self.analysis.curves_at("stochastic", self._times)

    @cached_property
    def _over_times(self) -> Problem:
        """The problem with the times as its categories, to label the curves."""
        layout = self.problem.layout
        axis = Axis(tuple(self._times.tolist()), layout.categories.name or "time")
        table = np.zeros((*self.problem.table.shape[:2], len(self._times)), int)
        return replace(
            self.problem, table=table, layout=replace(layout, categories=axis)
        )

    def _labelled(self, values: Array, name: str) -> Any:
        is_held = self.analysis.times.sizes[..., None] > 0
        return self._over_times.labelled(np.where(is_held, values, np.nan), name)

    def observed(self) -> Any:
        return self.problem.labelled(self.problem.table, "count")

    def shares(self) -> Any:
        return self._labelled(self._survival.values, "shares")

    def params(self) -> Any:
        return self._labelled(restricted_survival(self.analysis, self._times), "params")

    def params_null(self) -> Any:
        return self._labelled(self._survival.null_values, "params_null")

    def llf(self) -> NoReturn:
        raise NotAvailable("The tests of censored times use no likelihood.")

    llnull = llf

    def best_scores(self) -> None:
        return None

    def describe(self, alpha: float) -> pd.DataFrame:
        """Give the survival at each cut, and the events since the cut before."""
        times, survival = self.analysis.times, self._survival
        counts = np.zeros((*survival.values.shape[:2], len(self._times) + 1))
        places = times.layers, times.group, np.searchsorted(self._times, times.time)
        np.add.at(counts, places, times.copies * times.event)
        p, nobs = survival.values, times.sizes[..., None]
        lower, upper = wilson_limits(p, survival.own, nobs, alpha)
        columns = {"share": p, "std_err": np.sqrt(survival.own)}
        columns |= {"lower": lower, "upper": upper}
        return self._over_times.long({"count": counts[..., :-1].astype(int), **columns})

    def _pairs(self, versus: Any) -> Array:
        order = self._view.versus(versus).order
        assert isinstance(order, GroupOrder)
        return order.pairs(self.problem.table)

    @cached_property
    def intervals(self) -> WaldIntervals:
        return self.analysis.intervals(self.analysis.curves, self.analysis.pairs)

    def shift(self) -> float | None:
        analysis = self.analysis
        cov = analysis.curves.cov(pair_weights(analysis.times.sizes, analysis.pairs))
        live = np.diag(cov) > 0
        return (
            normal_shift(self.intervals.value[live], cov[np.ix_(live, live)])
            if live.any()
            else 0.0
        )

    def contrasts(self, alpha: float, versus: Any, pooled: bool) -> pd.DataFrame:
        analysis, pairs = self.analysis, self._pairs(versus)
        intervals = analysis.intervals(analysis.curves, pairs)
        name = WORDS[analysis.order.name][0]
        index = cut_index(name, analysis.cuts.tolist(), self._view.groups, pairs)
        return pd.DataFrame(
            {"effect": intervals.value, **intervals.columns(alpha)}, index
        )

    def effect(self) -> pd.Series:
        return self.contrasts(ALPHA, None, True)["effect"]

    def conf_int(self, alpha: float) -> pd.DataFrame:
        return self.contrasts(alpha, None, True)[["lower", "upper"]]

    def interval_diagnostic(self, by_stratum: bool) -> str | None:
        return self.analysis.too_few or self.analysis.thin_strata

    def holds(self, margin: float) -> SecondaryTest:
        return SecondaryTest(*self.intervals.least(margin))

    def holds_between(self, margin: float, low: float, high: float) -> SecondaryTest:
        """Test at each event time, between which a contrast is constant or linear."""
        analysis, events = self.analysis, self.analysis.times.whole.times
        if analysis.order.name == "hazard_rate":
            return super().holds_between(margin, low, high)
        if low < 0 or high > analysis.horizon:
            raise ValueError(
                f"between must lie from 0 to the horizon, {analysis.horizon:g}. For a "
                "later time, build the model with a later horizon=."
            )
        inside = events[(low < events) & (events < high)]
        times, tests = np.union1d(inside, [low, high]), []
        parts = len(times) * analysis.times.sizes.size // _AT_ONCE + 1
        for some in np.array_split(times, min(parts, len(times))):
            curves = analysis.curves_at(analysis.order.name, some)
            tests.append(analysis.intervals(curves, analysis.pairs).least(margin))
        return SecondaryTest(*min(tests))

    def _effects(self, pairs: Array, measure: str, alpha: float) -> list[Effect]:
        analysis, z, unit = self.analysis, -special.ndtri(alpha / 2), ""
        times, horizon = analysis.times, analysis.horizon
        if measure == "odds ratio":
            raise NotAvailable(
                "The odds ratio needs no censoring. Use the hazard ratio."
            )
        if measure == "hazard ratio":
            rows = np.array([hazard_ratio(times, pair, z) for pair in pairs])
        elif measure == MEAN_DIFFERENCE:
            means = analysis.intervals(
                analysis.curves_at("icv", np.array([horizon])), pairs
            )
            rows, unit = (
                np.column_stack([means.value, means.each(alpha)]),
                "up to the horizon",
            )
        else:
            win, ratios = np.array(
                [wins(times, pair, horizon, z) for pair in pairs]
            ).swapaxes(0, 1)
            with np.errstate(divide="ignore"):
                others = {"win odds": win / (1 - win), "net benefit": 2 * win - 1}
            rows = {WIN_PROBABILITY: win, "win ratio": ratios, **others}[measure]
        names = self._view.named()
        return [
            Effect(
                measure,
                names[high],
                names[low],
                value,
                lower,
                upper,
                self.has_strata,
                unit,
            )
            for (low, high), (value, lower, upper) in zip(
                pairs, rows.tolist(), strict=True
            )
        ]

    def effects(
        self, alpha: float, versus: Any, measures: Sequence[str]
    ) -> list[list[Effect]]:
        return [self._effects(self._pairs(versus), name, alpha) for name in measures]

    @property
    def default_measures(self) -> list[str]:
        return [*super().default_measures, "hazard ratio"]

    def _foremost(self, measure: str) -> Effect:
        pair = self.analysis.order.furthest_pair(self.analysis.times.groups)
        return self._effects(pair, measure, ALPHA)[0]

    def headline(self) -> Effect:
        return self._foremost(WIN_PROBABILITY)
