"""The arguments of the models that compare groups, and the study that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import flag, one_of, whole_number
from .._keywords import GROUP_DIRECTION
from .._typing import Array, ByLabel, Label
from ..curves.estimator import ESTIMATORS, Estimator
from ..data import (
    Axis,
    Censoring,
    Cuts,
    GroupRanking,
    GroupReader,
    Layout,
    PairedReader,
    SampleReader,
    read_cuts,
    read_scores,
    scores_from_lambdas,
)
from ..orders.comparisons import COMPARISONS
from ..orders.cuts import Between
from ..orders.groups import GroupOrder
from ..outcomes.pairs.estimator import PairedMeans
from ..outcomes.times.competing import CumulativeIncidence
from ..outcomes.times.kaplan_meier import KaplanMeier
from ..results.views.curves import curve_view
from ..results.views.group_words import wording
from ..studies.base import Study, problem_of
from ..studies.curves import CurveStudy
from ..studies.groups import GroupStudy
from ..studies.pairs import PairedStudy
from .arguments import Labels, Levels, SharedArguments, StudyAsRead

_NOT_FOR_PAIRS = {
    "larger": "The second outcome is the larger, unless you pass reverse=True.",
    "group_order": "Name the two visits with before= and after=.",
    "outcome": "Name the two columns with before= and after=.",
    "group": "For a row a visit, use from_formula with 'score ~ visit | subject'.",
    "covariates": "Each pair is its own control. For subgroups, use strata= or fit_by.",
} | dict.fromkeys(
    (
        *("k0", "control", "peak", "group_pairs", "group_scores", "trials"),
        *("event", "censored", "entry", "cause", "horizon"),
    ),
    "Leave it out.",
)


@dataclass(frozen=True, kw_only=True)
class GroupArguments(SharedArguments):
    """See `StochasticOrderTest`. `model` is the name of the class."""

    model: str
    only_two: bool
    order: str
    scores: ByLabel | None
    lambdas: ArrayLike | None = None
    k0: int | None = None
    ranking: GroupRanking
    group_order: Levels | None = None
    group: Label
    strata: Labels = None
    cuts: Cuts
    between: Between | None
    censoring: Censoring
    horizon: float | None
    paired: bool
    before: Label
    after: Label

    def read(self, data: Any) -> StudyAsRead:
        own = [name for name, kind in ESTIMATORS.items() if kind.orders == (name,)]
        one_of("order", self.order, [*COMPARISONS, *own], direction=GROUP_DIRECTION)
        if flag("paired", self.paired):
            return self._read_pairs(data)
        if self.before is not None or self.after is not None:
            raise ValueError("before= and after= name pairs: pass paired=True.")
        return self._read_groups(data)

    @property
    def _is_scored(self) -> bool:
        return any(a is not None for a in (self.scores, self.lambdas, self.k0))

    def _estimator(self) -> type[Estimator] | None:
        """Return the estimator of the groups' curves, unless a table holds them."""
        if not self.censoring:
            if self.horizon is not None:
                raise ValueError(
                    "horizon= is for censored times; give event= or censored= too."
                )
            kind = None if self.order in COMPARISONS else ESTIMATORS[self.order]
            if kind and self._is_scored:
                raise ValueError(f"order={self.order!r} takes no scores= or k0=.")
            return kind
        kind = KaplanMeier if self.censoring.cause is None else CumulativeIncidence
        if self._is_scored or self.order not in kind.orders:
            given = "scores= or k0=" if self._is_scored else f"order={self.order!r}"
            what = "Censored times" if kind is KaplanMeier else "Competing risks"
            raise ValueError(
                f"{what} do not combine with {given}. They are their own scores, and "
                f"take the orders {', '.join(map(repr, kind.orders))}. To keep to some "
                "of the times, use between=."
            )
        return kind

    def _scores(self, labels: Sequence[Any], own: Array | None) -> tuple[float, ...]:
        scores = self.scores
        if self.lambdas is not None:
            if scores is not None:
                raise ValueError(
                    "scores and lambdas say the same thing; give one of them, not both."
                )
            scores = scores_from_lambdas(self.lambdas, len(labels))
        return tuple(read_scores(scores, labels, own).tolist())

    def _k0(self, categories: int) -> int | None:
        if self.k0 is None:
            return None
        if self.order != "stochastic":
            raise ValueError(
                f"k0 applies to order='stochastic' only; got order={self.order!r}."
            )
        k0 = whole_number("k0", self.k0, 1, categories)
        return k0 if k0 < categories - 1 else None  # The last share is implied.

    def _read_groups(self, data: Any) -> StudyAsRead:
        asked, kind, survey = (
            read_cuts(self.cuts, self.horizon, self.between),
            self._estimator(),
            self.survey,
        )
        grouped = GroupReader(
            **self.read_options(data, self.censoring.names),
            only_two=self.only_two,
            ranking=self.ranking,
            group=self.group,
            group_order=self.group_order,
            strata=self.strata,
            asked=asked,
            takes_amounts=self.order in PairedMeans.orders and not self._is_scored,
            needs_numbers=kind is not None,
            censoring=self.censoring,
        ).read(data)
        counts, sample = (
            survey.read(grouped.counts) if survey else (grouped.counts, None)
        )
        labels = counts.layout.categories.labels
        order = GroupOrder(
            self.order,
            self._scores(labels, counts.values),
            self._k0(len(labels)),
            grouped.edges,
            grouped.group_scores,
        )
        problem = problem_of(counts, order, wording(self.model, order, counts.layout))
        records = grouped.records.within(sample) if grouped.records else sample
        study: Study
        if kind is None:
            has_numbers = counts.values is not None
            study = GroupStudy(
                problem, None, has_numbers, asked=asked, has_design=bool(survey)
            )
        else:
            assert grouped.records is not None
            observations = grouped.records.observations
            study = _worded(
                CurveStudy(
                    problem, kind, observations, asked=asked, has_design=bool(survey)
                )
            )
        return StudyAsRead(study, counts, records)

    def _check_pairs(self) -> None:
        if self.order not in PairedMeans.orders:
            raise ValueError(
                f"order={self.order!r} does not apply with paired=True. Use "
                "'stochastic', 'icx' or 'icv'."
            )
        given = {
            field.name: getattr(part, field.name)
            for part in (self, self.ranking, self.censoring)
            for field in fields(part)
        }
        for name, way_out in _NOT_FOR_PAIRS.items():
            if given[name] is not None:
                raise ValueError(f"{name}= does not apply with paired=True. {way_out}")

    def _read_pairs(self, data: Any) -> StudyAsRead:
        self._check_pairs()
        sample, survey = (
            SampleReader(**self.read_options(data), keeps_pairs=True),
            self.survey,
        )
        reader = PairedReader(sample, None, self.before, self.after)
        read = reader.read_pairs(data, self.strata, survey)
        labels, occasions = read.levels.labels, read.occasions
        if len(labels) < 2:
            raise ValueError(
                f"All observations are in one category, {labels[0]!r}. The test needs "
                "two or more."
            )
        order = GroupOrder(self.order, self._scores(labels, read.values))
        places = read.records.observations
        pairs = replace(places, outcome=np.array(order.scores)[places.outcome])
        if self.ranking.reverse:
            pairs, occasions = replace(pairs, group=1 - pairs.group), occasions[::-1]
        layout = Layout(read.levels, Axis(occasions), read.counts.layout.strata)
        problem = replace(
            problem_of(read.counts, order, wording(self.model, order, layout)),
            table=np.zeros((len(read.counts.table), 2, len(labels)), np.int64),
            layout=layout,
        )
        has_numbers = read.values is not None or self._is_scored
        study = PairedStudy(
            problem,
            PairedMeans,
            pairs,
            None,
            has_numbers,
            asked=read_cuts(self.cuts, None, self.between),
            has_design=bool(survey),
        )
        return StudyAsRead(
            _worded(study), read.counts, replace(read.records, observations=pairs)
        )


def _worded(study: CurveStudy) -> CurveStudy:
    """Give the problem the words of its estimator's view."""
    words = curve_view(study.problem, study.estimator).wording
    return replace(study, problem=replace(study.problem, wording=words))
