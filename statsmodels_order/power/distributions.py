"""A truth that is a SciPy distribution for each group's amounts or times."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from .._checks import is_number
from .._typing import Array, ByLabel, Label
from ..curves.observations import Observations
from ..data import NumericRecords, by_label, is_labelled, plain, stated_numbers
from ..models.base import OrderModel
from ..studies.base import Study
from ..studies.source import StudySource
from .base import apportion, group_sizes
from .pilot import source_of
from .records import Truth, counted_events
from .search import fewest_units
from .templates import allocated


class SciPyDistribution(Protocol):
    """A frozen distribution, such as ``stats.expon(scale=2)``, or a random variable."""

    def cdf(self, x: Any, /) -> Any: ...


FollowUp: TypeAlias = SciPyDistribution | float
FollowUps: TypeAlias = FollowUp | Sequence[FollowUp] | Mapping[Any, FollowUp]

_NEED_RECORDS = (
    *("design", "covariates", "strata", "entry", "cause", "paired", "before", "after"),
    *("scores", "lambdas", "k0", "categories", "trials", "freq_weights", "na_values"),
)
#: The quantiles of each group that show whether a truth is sound, and its events.
_GRID = 20_000
#: A time may be negative with this chance, as a normal one far from 0 is. It is then 0.
_NEGLIGIBLE = 1e-6
_GOLDEN = (np.sqrt(5) - 1) / 2


def _is_distribution(value: object) -> bool:
    return hasattr(value, "ppf") or hasattr(value, "icdf")


def _values(given: Any) -> list[Any]:
    if isinstance(given, Mapping):
        return list(given.values())
    is_several = isinstance(given, list | tuple | pd.Series)
    return list(given) if is_several or np.ndim(given) == 1 else [given]


def has_distributions(given: object) -> bool:
    if isinstance(given, pd.DataFrame):
        return False
    return any(map(_is_distribution, _values(given)))


class _Variable:
    """A distribution of either of SciPy's interfaces, or a constant."""

    def __init__(self, given: Any, what: str) -> None:
        self._given, self._what = given, what
        try:
            median = self.quantiles(np.array(0.5))
        except (TypeError, AttributeError):
            median = np.array(np.nan)
        if median.ndim or np.isnan(median):
            raise ValueError(
                f"{what} must be one SciPy distribution with valid parameters, such as "
                f"stats.weibull_min(1.5, scale=20); got {given!r}."
            )

    def quantiles(self, levels: Array) -> Array:
        given = self._given
        if is_number(given):
            return np.full(levels.shape, float(given))
        inverse = given.ppf if hasattr(given, "ppf") else given.icdf
        return np.asarray(inverse(levels), float)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        given = self._given
        if is_number(given):
            return np.full(size, float(given))
        if hasattr(given, "rvs"):
            return np.asarray(given.rvs(size=size, random_state=rng), float)
        return np.asarray(given.sample(size, rng=rng), float)

    def check_times(self) -> None:
        if self.quantiles(np.array(_NEGLIGIBLE)) < 0:
            raise ValueError(
                f"{self._what} gives negative times. Take one that starts at 0 or "
                "later, such as stats.expon, stats.weibull_min or stats.lognorm."
            )


class Distributions(Truth):
    """The parts are the groups, in the sequence that they were given in."""

    def __init__(
        self,
        model_class: type[OrderModel],
        given: Any,
        censoring: FollowUps | None,
        allocation: ByLabel | None,
        options: Mapping[str, Any],
    ) -> None:
        self._arguments = (
            model_class,
            *map(copy, (given, censoring, allocation, options)),
        )
        _check_options(options, censoring is not None)
        values = _values(given)
        if len(values) < 2 or not all(map(_is_distribution, values)):
            raise ValueError(
                "Give a SciPy distribution for each of two or more groups, in a list "
                "or a dict, and nothing else."
            )
        keys = given.keys() if is_labelled(given) else range(len(values))
        labels = [plain(key) for key in keys]
        self._outcomes = [
            _Variable(value, f"The distribution of the group {label!r}")
            for label, value in zip(labels, values, strict=True)
        ]
        self._follow_ups = None if censoring is None else _follow_ups(censoring, labels)
        if self._follow_ups is not None:
            for variable in *self._outcomes, *self._follow_ups:
                variable.check_times()
        parts = allocated(allocation, labels, (len(labels),))
        self.shares = parts / parts.sum()
        self.fewest = fewest_units(self.shares)

        # The model reads the options and ranks the groups once, on an ideal sample.
        if self._follow_ups is None:  # Amounts need only show their range.
            levels = np.linspace(0.5 / _GRID, 1 - 0.5 / _GRID, 50)
            grid = self._observed([own.quantiles(levels) for own in self._outcomes], [])
        else:
            grid = self._ideal_records(np.full(len(labels), _GRID))
        self.source = _read(model_class, grid, labels, options)
        ranked = self.source.study.problem.layout.groups
        assert ranked is not None
        self._places = np.array([ranked.labels.index(label) for label in labels])
        if grid.status is not None:
            is_event = counted_events(self.source.study, grid)
            self.event_rates = np.bincount(grid.group, is_event) / _GRID

    def __reduce__(self) -> tuple[type["Distributions"], tuple[Any, ...]]:
        return Distributions, self._arguments

    def _observed(self, outcomes: list[Array], ends: list[Array]) -> Observations:
        """Stack the groups' outcomes, and censor them at any `ends` of follow-up."""
        group = np.repeat(np.arange(len(outcomes)), list(map(len, outcomes)))
        outcome, status = np.concatenate(outcomes), None
        if ends:
            end = np.concatenate(ends)
            outcome, status = np.minimum(outcome, end).clip(0), 1 * (outcome <= end)
        count = len(group)
        return Observations(
            outcome, group, np.zeros(count, int), np.ones(count), status
        )

    def _ideal_records(self, sizes: Array) -> Observations:
        """Pair even quantiles of the outcome with a lattice of the follow-up's."""
        steps = [np.arange(size) + 0.5 for size in sizes]
        outcomes = [
            own.quantiles(step / len(step))
            for own, step in zip(self._outcomes, steps, strict=True)
        ]
        ends = [
            own.quantiles(step * _GOLDEN % 1)
            for own, step in zip(self._follow_ups or (), steps, strict=False)
        ]
        return self._observed(outcomes, ends)

    def _study(self, data: Observations) -> Study:
        ranked = replace(data, group=self._places[data.group])
        return self.source.of_records(
            NumericRecords(ranked, np.arange(len(data)), None)
        )

    def sizes(self, nobs: int) -> Array:
        return group_sizes(nobs, self.shares)

    def draw(self, sizes: Array, streams: list[np.random.Generator]) -> Study:
        outcomes, ends = [], []
        for place, (size, rng) in enumerate(zip(sizes, streams, strict=True)):
            if self._follow_ups is not None:
                ends.append(self._follow_ups[place].draw(size, rng.spawn(1)[0]))
            outcomes.append(self._outcomes[place].draw(size, rng))
        return self._study(self._observed(outcomes, ends))

    def ideal(self, nobs: int) -> tuple[Study, float]:
        """Enlarge a study that is too small to test, as one of rare events may be."""
        nobs = max(nobs, 10 * self.fewest)
        while True:
            try:
                data = self._ideal_records(apportion(nobs, self.shares))
                return self._study(data), nobs
            except ValueError:
                if nobs > _GRID * self.fewest:
                    raise
                nobs *= 4


def _read(
    model_class: type[OrderModel],
    data: Observations,
    labels: list[Label],
    options: Mapping[str, Any],
) -> StudySource:
    if data.status is not None:
        if not data.status.any():
            raise ValueError(
                "The follow-up leaves no events, or next to none. Check that "
                "censoring= is in the same unit as the times, or follow for longer."
            )
        options = {**options, "event": data.status}
    samples = [
        pd.Series(data.outcome[data.group == place], name=label)
        for place, label in enumerate(labels)
    ]
    if (doses := stated_numbers(labels)) is not None:  # As the rows of a table are.
        samples = [samples[place] for place in np.argsort(doses, kind="stable")]
    # These are no data of the caller's, so none of them is a code for a missing value.
    options = {**options, "na_values": []}
    return source_of(model_class.from_samples(*samples, **options))


def _follow_ups(censoring: FollowUps, labels: list[Label]) -> list[_Variable]:
    given = by_label("censoring", censoring, labels, "groups")
    is_shared = is_number(given) or _is_distribution(given) or isinstance(given, str)
    values = [given] * len(labels) if is_shared else _values(given)
    if len(values) != len(labels):
        raise ValueError(
            "censoring must be one distribution or time, or one for each of the "
            f"{len(labels)} groups; got {len(values)}."
        )
    return [_Variable(value, "censoring") for value in values]


def _check_options(options: Mapping[str, Any], has_censoring: bool) -> None:
    given = [name for name, a in options.items() if a is not None and a is not False]
    if "event" in given or "censored" in given:
        raise ValueError(
            "event= and censored= name columns, which distributions lack. State the "
            "follow-up with censoring=."
        )
    if "horizon" in given and not has_censoring:
        raise ValueError(
            "horizon= is for times. State the follow-up with censoring=, which is "
            "np.inf if every event is seen."
        )
    for name in given:
        if name in _NEED_RECORDS:
            raise ValueError(
                f"{name}= does not apply to distributions. Build the model on records, "
                "real or simulated, and use OrderPower.from_pilot."
            )
