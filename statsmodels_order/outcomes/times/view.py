"""The words, the table and the picture of censored times."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from ..._typing import Array
from ...data import print_labels
from ...results.formats import numbers
from ...results.formats.document import Detail, Span, Table
from ...results.formats.numbers import Numeral
from ...results.plots.amounts import Band
from ...results.plots.curves import stratum_weights
from ...results.reports.group_summaries import Describe, GroupCells
from ...results.views.curves import CurveView
from ...results.views.places import range_words
from .cuts import idle_groups
from .kaplan_meier import KaplanMeier
from .plot import draw_survival
from .risk_sets import FollowUp

#: More groups than this are drawn without bands, which have at most so many steps.
_MOST_BANDS, _BAND_STEPS = 4, 240
_WORDS = {
    "stochastic": (
        "survival at",
        "at {} its survival curve is at least as high",
    ),
    "hazard_rate": (
        "chance of outlasting the interval up to",
        "its chance of outlasting the interval up to {} is at least as high",
    ),
    "icv": (
        "restricted mean up to",
        "up to {} its restricted mean is at least as large",
    ),
}


class SurvivalView(CurveView, of=KaplanMeier):
    """The problem's table counts the censored records and the events."""

    estimator: KaplanMeier

    place, curve = "time", "Survival"
    has_shares = True
    omnibus_name = "log-rank"
    stated_measures: tuple[str, ...] = "hazard ratio", "mean difference"
    ways = "longer times", "shorter times"
    units: ClassVar[dict[str, str]] = {
        "mean difference": "in restricted means up to the horizon"
    }
    #: The headings of the counts of events; one event; and the estimate of a median.
    event_columns: ClassVar[tuple[str, ...]] = ("events",)
    event_name: ClassVar[str] = "an event"
    median_name: ClassVar[str] = "Kaplan-Meier median"
    #: Each order's contrast, and its meaning.
    words: ClassVar[dict[str, tuple[str, str]]] = _WORDS
    axis: ClassVar[str] = "Survival probability"
    assumption = "Censoring and entry are taken as independent of the outcome."

    @property
    def measure(self) -> str:
        return self.words[self.order.name][0]

    def unit(self, measure: str) -> str:
        return self.units.get(measure, "")

    @property
    def meaning(self) -> str:
        order, asked = self.order.name, self.estimator.asked
        meaning = self.words[order][1].format(self.places)
        if order == "hazard_rate" and asked.between:
            return f"{meaning}, {range_words(asked.between)}"
        if asked.between and (order != "icx" and asked.between[1] is not None):
            return meaning
        if order in ("icx", "icv") and asked.listed is not None:
            return f"{meaning}, and so is its restricted mean up to the horizon"
        return f"{meaning}, up to the horizon"

    def warnings(self) -> Iterator[str]:
        follow_up = self.estimator.follow_up
        data = follow_up.data
        for group in np.flatnonzero(idle_groups(follow_up)):
            size, end = (
                data.counts[:, group].sum(),
                data.outcome[data.group == group].max(),
            )
            yield (
                f"There are too few records of {self.names[group]} for a curve: "
                f"{size:.0f}, followed to {end:.6g}. "
                "They do not limit the horizon, and the tests of the curves and the "
                "verdict may mislead. Merge that group with another, or leave it out."
            )

    def _short_horizon(self) -> Iterator[str]:
        """Name a group that alone keeps most of the events out of the curves."""
        follow_up, horizon = self.estimator.follow_up, self.estimator.horizon
        used = np.flatnonzero(~idle_groups(follow_up))
        ends = self.estimator.useful_times[used]
        if len(ends) < 2 or ends.min() != horizon:
            return
        own, others = (
            follow_up.whole.records.until(end).events.sum() for end in np.sort(ends)[:2]
        )
        if 2 * own < others:
            yield (
                f"The short follow-up of {self.names[used[ends.argmin()]]} sets the "
                "horizon, which leaves out most of the events. To use them, take "
                f"statistic={next(iter(self.estimator.signed_statistics))!r}, or leave "
                "that group out."
            )

    def why_no_measure(self, measure: str) -> str:
        return (
            f"The {measure} is not offered with censoring. Use the hazard ratio, or "
            "the mean difference up to the horizon."
        )

    def counts_at_cuts(self) -> Array:
        """Count the events since the cut before."""
        data, cuts = self.estimator.data, self.estimator.shown_cuts
        counts = np.zeros((*data.counts.shape, len(cuts) + 1))
        places = data.stratum, data.group, np.searchsorted(cuts, data.outcome)
        np.add.at(counts, places, data.copies * (data.status == 1))
        return counts[..., :-1]

    @property
    def _events_used(self) -> Array:
        """Each group's events, as far as a horizon that the caller gave."""
        risk = self.estimator.follow_up.whole.records.until(
            self.estimator.stated_horizon
        )
        return risk.events.sum(axis=1).round().astype(int)

    def group_summaries(self) -> list[str]:
        rows = zip(self.sizes, self._events_used, strict=True)
        return [Numeral(f"{n:,} ({100 * n / size:.1f})") for size, n in rows]

    @property
    def group_summary_key(self) -> tuple[str, str]:
        note = f"Groups are summarised by the number (%) with {self.event_name}"
        if (horizon := self.estimator.stated_horizon) is not None:
            note += f" by {horizon:.6g}, where all follow-up is censored"
        return "Events (%)", f"{note}."

    def summaries(self, describe: Describe | None) -> GroupCells:
        if describe != "median":
            return super().summaries(describe)
        rows = zip(self.sizes, ([cell] for cell in self._medians), strict=True)
        groups = dict(zip(print_labels(self.groups.labels), rows, strict=True))
        note = f"Groups are summarised by the {self.median_name}{self._qualifier}."
        return GroupCells(["Median"], note, groups)

    @property
    def _medians(self) -> list[str]:
        follow_up, medians = self.estimator.follow_up, []
        risk = follow_up.whole
        for group, end in enumerate(follow_up.last_followed()):
            late = risk.times[risk.survival(group)[1:] <= 0.5 + 1e-12]
            is_reached = len(late) and late[0] <= end
            medians.append(Numeral(f"{late[0]:.6g}") if is_reached else "not reached")
        return medians

    def facts(self) -> list[tuple[str, str]]:
        return [
            ("No. Events", Numeral(self.problem.table[..., 1].sum())),
            *super().facts(),
            ("Horizon", Numeral(f"{self.estimator.horizon:.6g}")),
        ]

    def table(self) -> Table:
        counts, follow_up = self.problem.table.sum(axis=0), self.estimator.follow_up
        risk, medians, rows = follow_up.whole, self._medians, []
        last = np.searchsorted(risk.times, self.estimator.horizon, "right")
        for group, name in enumerate(print_labels(self.groups.labels)):
            row = counts[group]
            sizes = map(Numeral, [row.sum(), *row[1:], row[0]])
            at_horizon = numbers.share(self.displayed(risk.survival(group))[last])
            rows.append([name, *sizes, medians[group], at_horizon])
        estimates = f"{self.median_name} and {self.curve.lower()}"
        spans = [
            Span("", ["n", *self.event_columns, "censored", "median", "at horizon"])
        ]
        caption = f"Each group's records, and its {estimates}{self._qualifier}"
        return Table(caption, self.groups.name or "Group", spans, rows)

    @property
    def _qualifier(self) -> str:
        """How the curves differ from one sample's plain ones, to end a caption."""
        text = ""
        if (design := self.estimator.data.design) is not None:
            text = ", as weighted" if design.covariates is None else ", as adjusted"
        return text + (", all strata" if self.problem.layout.strata else "")

    def notes(self) -> Iterator[str]:
        estimator = self.estimator
        if estimator.stated_horizon is None:
            yield Detail(
                f"The curves are compared up to the horizon. The {self.omnibus_name} "
                "tests and the hazard ratio use all the follow-up."
            )
            yield from self._short_horizon()
        elif (used := self._events_used.sum()) < self.problem.table[..., 1].sum():
            yield (
                "Every test and effect, the hazard ratio too, censors the follow-up at "
                f"the horizon, and so uses {used:,} of the events."
            )
        risk = estimator.follow_up.whole.until(estimator.horizon)
        for group, name in enumerate(self.names):
            is_unseen = (risk.at_risk[group] == 0) & (risk.survival(group)[:-1] > 0)
            if len(unseen := risk.times[is_unseen]):
                yield (
                    f"No record of {name} was at risk at some events, from "
                    f"{unseen[0]:.6g} to {unseen[-1]:.6g}. There its curve takes the "
                    "others' hazard, so the data show no difference."
                )

    @property
    def horizon(self) -> float:
        return self.estimator.horizon

    @property
    def contrast_words(self) -> str:
        words = re.sub(" (at|up to|beyond)$", "", self.measure)
        return self.axis.lower() if words == "survival" else words

    def _bands(self, stratum: Any) -> Band | None:
        """Return each curve's pointwise limits, unless they would hide the curves."""
        estimator, data, place = self.estimator, self.estimator.data, 0
        if stratum is not None:
            place = int(stratum_weights(self.problem, stratum)[0].argmax())
        elif data.strata > 1 and data.design is not None:
            return None  # The design's variances are those within strata.
        else:
            data = replace(data, stratum=0 * data.stratum)
        times = self._follow_up(stratum).whole.times
        if data.groups > _MOST_BANDS or not len(times):
            return None
        whole = type(estimator)(
            replace(self.order, name="stochastic"), data, estimator.asked
        )
        whole.horizon = times[-1]
        count = _BAND_STEPS if whole.follow_up.is_plain else _BAND_STEPS // 4
        x = np.unique(times[np.linspace(0, len(times) - 1, count).round().astype(int)])
        curves, sizes = whole.curves_at(x), data.sizes[place, :, None].clip(1)
        limits = self._limits(
            self.displayed(curves.values[place]),
            curves.variances[place],
            sizes,
            self.alpha,
        )
        title = f"pointwise {numbers.level(1 - self.alpha)} CI"
        return Band(x, dict(enumerate(limits.transpose(1, 2, 0))), title)

    def _follow_up(self, stratum: Any) -> FollowUp:
        """Return the records of one stratum, or of all."""
        follow_up = self.estimator.follow_up
        if stratum is None:
            return follow_up
        place = int(stratum_weights(self.problem, stratum)[0].argmax())
        return type(follow_up)(self.estimator.data.of_stratum(place))

    def _ending(self, stratum: Any) -> str:
        if stratum is None:
            return ", all strata together" if self.problem.layout.strata else ""
        return stratum_weights(self.problem, stratum)[1]

    def draw(self, ax: Any, stratum: Any) -> tuple[Any, str]:
        estimator, layout = self.estimator, self.problem.layout
        at = estimator.shown_cuts, estimator.horizon
        return draw_survival(
            ax,
            self._follow_up(stratum),
            layout,
            *at,
            self.axis,
            self.displayed,
            self._bands(stratum),
        ), self._ending(stratum)
