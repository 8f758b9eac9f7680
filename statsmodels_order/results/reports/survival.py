"""What a test on censored times supplies to the report that all tests share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd
from scipy import special

from ..._arrays import ratio, shares
from ..._lazy import cached_property
from ..._typing import Array
from ...data import Axis, print_labels
from ...inference.analysis import simulated_weights
from ...inference.direction import normal_shift
from ...inference.hypothesis_test import SecondaryTest
from ...inference.intervals import WaldIntervals
from ...orders.confidence_limits.pooling import pair_weights
from ...orders.groups import GroupOrder
from ...survival.analysis import SurvivalAnalysis
from ...survival.curves import Curves, last_followed
from ...survival.effects import hazard_ratio, wins
from ...survival.restricted import restricted_survival
from ..formats import numbers
from ..formats.document import Document, Span, Table
from ..formats.numbers import Numeral
from ..plots.curves import stratum_weights
from ..plots.response import Response
from ..plots.survival import draw_survival
from ..problem import Problem, Wording
from ..storage.analyses import read_test
from ..storage.records import Record, problem_record, read_problem
from ..storage.schema import TIMES
from ..views.amounts import contrast_table, cut_index, with_meaning
from ..views.doses import label_direction
from ..views.groups import GroupView
from . import notes
from .base import Report
from .values import NotAvailable
from .verdict import ALPHA, MEAN_DIFFERENCE, WIN_PROBABILITY, Effect, Qualifiers

#: Each order's contrast, and its meaning.
_WORDS = {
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


def _wilson_limits(p: Array, variance: Array, nobs: Array, alpha: float) -> Array:
    """Return Wilson's limits, at the size that gives Greenwood's variance."""
    sizes = np.where(variance > 0, ratio(p * (1 - p), variance), nobs)
    share = 1 / (1 + sizes / special.ndtri(alpha / 2) ** 2)
    centre = p + (0.5 - p) * share
    half_width = np.sqrt(share * (1 - share) * p * (1 - p) + share**2 / 4)
    return np.array([centre - half_width, centre + half_width])


@dataclass(frozen=True, eq=False)
class SurvivalReport(Report[SurvivalAnalysis], stored_as="censored"):
    """The problem's table counts the censored records and the events."""

    problem: Problem

    @cached_property
    def _view(self) -> GroupView:
        return GroupView(self.problem)

    @property
    def one_sided_wording(self) -> Wording:
        meaning = f"{_WORDS[self.analysis.order.name][1]}, up to the horizon."
        return with_meaning(self.problem.wording, meaning)

    @property
    def nobs(self) -> int:
        return int(self.problem.table.sum())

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
        lower, upper = _wilson_limits(p, survival.own, nobs, alpha)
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
        name = _WORDS[analysis.order.name][0]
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

    @cached_property
    def _stated(self) -> list[Effect]:
        effects = map(self._foremost, ("hazard ratio", MEAN_DIFFERENCE))
        return [effect for effect in effects if not np.isnan(effect.estimate)]

    def stated_effects(self) -> list[Effect]:
        return self._stated

    def group_summaries(self) -> dict[str, tuple[int, str]]:
        names, counts = self._view.groups.labels, self.problem.table.sum(axis=0)
        return {
            name: (
                int(row.sum()),
                Numeral(f"{row[-1]:,} ({100 * shares(row)[-1]:.1f})"),
            )
            for name, row in zip(print_labels(names), counts, strict=True)
        }

    @property
    def group_summary_key(self) -> tuple[str, str]:
        return "Events (%)", "Groups are summarised by the number (%) with an event."

    def qualifiers(self) -> Qualifiers:
        return replace(super().qualifiers(), scope="at the cuts")

    @property
    def has_strata(self) -> bool:
        return self.problem.layout.strata is not None

    def draw_order(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        times, ending = self.analysis.times, ", ignoring the strata" * self.has_strata
        if stratum is not None:
            weights, ending = stratum_weights(self.problem, stratum)
            times = times.take(np.flatnonzero(times.layers == weights.argmax()))
        return draw_survival(
            ax, times, self.problem.layout, self.analysis.horizon
        ), ending

    def response(self, stratum: Any) -> tuple[Response, str]:
        """Return each group's survival at the horizon."""
        analysis, groups = self.analysis, self._view.groups
        weights, ending = stratum_weights(self.problem, stratum)
        sizes, survival = analysis.times.sizes, self._survival
        rows = np.flatnonzero(weights @ sizes)[:: label_direction(groups.labels) or 1]
        seen = weights @ survival.values[:, rows, -1]
        variance = weights**2 @ survival.own[:, rows, -1]
        return Response(
            [groups.labels[row] for row in rows],
            seen,
            _wilson_limits(seen, variance, ((weights > 0) @ sizes)[rows], ALPHA).T,
            weights @ restricted_survival(analysis, self._times)[:, rows, -1],
            groups.name or "Group",
            f"Survival at {analysis.horizon:.6g}",
            analysis.is_chain,
        ), ending

    def bars(self, stratum: Any) -> NoReturn:
        raise NotAvailable(
            "Censored times have no shares to stack. Plot their Kaplan-Meier curves, "
            "with kind='order'."
        )

    def contents(self) -> Record:
        return {
            **problem_record(self.problem),
            "statistic": self.analysis.statistic_name,
            "times": TIMES.write(self.analysis.times),
        }

    @classmethod
    def from_record(cls, record: Record) -> Self:
        problem, times = read_problem(record), TIMES.read(record["times"])
        assert isinstance(problem.order, GroupOrder)
        analysis = SurvivalAnalysis(problem.order, times, record["statistic"])
        return cls(read_test(analysis, record), problem)

    def facts(self) -> list[tuple[str, str]]:
        layout = self.problem.layout
        axes = {
            "Outcome": layout.categories,
            "Group": layout.groups,
            "Strata": layout.strata,
        }
        return [
            ("No. Events", Numeral(self.problem.table[..., -1].sum())),
            *((role, axis.name) for role, axis in axes.items() if axis and axis.name),
            ("Horizon", Numeral(f"{self.analysis.horizon:.6g}")),
        ]

    def estimates(self) -> Table:
        groups, counts = self._view.groups, self.problem.table.sum(axis=0)
        times, rows = self.analysis.times, []
        risk, ends = times.whole, last_followed(times)
        last = np.searchsorted(risk.times, self.analysis.horizon, "right")
        for group, name in enumerate(print_labels(groups.labels)):
            survival, row = risk.survival(group), counts[group]
            late = risk.times[survival[1:] <= 0.5 + 1e-12]
            late = late[late <= ends[group]]
            median = Numeral(f"{late[0]:.6g}") if len(late) else "not reached"
            sizes = map(Numeral, [row.sum(), *row[::-1]])
            rows.append([name, *sizes, median, numbers.share(survival[last])])
        spans = [Span("", ["n", "events", "censored", "median", "at horizon"])]
        caption = "Each group's records, and its Kaplan-Meier median and survival"
        caption += ", all strata" * self.has_strata
        return Table(caption, groups.name or "Group", spans, rows)

    def document(self) -> Document:
        document, name = super().document(), _WORDS[self.analysis.order.name][0]
        caption = (
            f"The {name} each time: differences, with simultaneous {1 - ALPHA:.0%}"
        )
        caption += " intervals"
        table = contrast_table(caption, "Time", self.contrasts(ALPHA, None, True))
        return replace(document, tables=[*document.tables, table])

    def beside(self) -> list[tuple[str, SecondaryTest]]:
        analysis = self.analysis
        titles = {"directed": "For the order (directed)"}
        if analysis.is_chain:
            titles |= (
                {"trend": "For the order (trend)"} if analysis.times.groups > 2 else {}
            )
            titles |= {"logrank": "For the order (log-rank)"}
        titles |= {
            "against": "Against the order (cuts)",
            "omnibus": "Omnibus (log-rank, {} df)",
        }
        tests = [(title, analysis.secondary(name)) for name, title in titles.items()]
        return [(title.format(test.df), test) for title, test in tests if test]

    def how(self) -> str:
        return (
            "The p-value comes from the large-sample "
            f"{self.test.leading.main.null.name}. Censoring and entry are taken as "
            "independent of the outcome."
        )

    def diagnostics(self) -> Iterator[str]:
        analysis = self.analysis
        beside = analysis.diagnostic("logrank") if analysis.is_chain else None
        doubts = self.test.diagnostic, beside, analysis.thin_strata
        yield from dict.fromkeys(filter(None, doubts))
        if error := self.test.leading.main.null.error:
            yield simulated_weights(error)

    def remarks(self) -> Iterator[str]:
        if self.analysis.times.horizon is None:
            yield (
                "The curves are compared up to the horizon. The log-rank tests and the "
                "hazard ratio use all the follow-up."
            )
        risk = self.analysis.times.whole.until(self.analysis.horizon)
        for group, name in enumerate(self._view.named()):
            is_unseen = (risk.at_risk[group] == 0) & (risk.survival(group)[:-1] > 0)
            if len(unseen := risk.times[is_unseen]):
                yield (
                    f"No record of {name} was at risk at some events, from "
                    f"{unseen[0]:.6g} to {unseen[-1]:.6g}. There its curve takes the "
                    "others' hazard, so the data show no difference."
                )
        yield from self.problem.notes
        if self.problem.dropped:
            yield notes.dropped(self.problem)
        yield from self.diagnostics()
