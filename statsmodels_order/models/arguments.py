"""The arguments that the models share: their types, their docs and their readers."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypedDict, TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from .._typing import BiasType, ByLabel, Column, Label, Missing, Pairs
from ..data import Counts, Covariates, Cuts, Design, Records, SurveyReader, caller_names
from ..orders.base import Order
from ..orders.cuts import Between
from ..results.problem import Wording
from ..studies.base import Study, Unsummarised, problem_of
from ..studies.tables import TableStudy

T = TypeVar("T")
#: What a model takes as ``order=``.
OrderT = TypeVar("OrderT")
Levels: TypeAlias = Iterable[Label] | pd.CategoricalDtype
Labels: TypeAlias = Label | Iterable[Label]
NaValues: TypeAlias = Labels | Mapping[Any, Labels]


class ModelOptions(TypedDict, Generic[OrderT], total=False):
    """The keywords of all four constructors, for the functions that pass them on."""

    order: OrderT
    bias: BiasType
    scores: ByLabel | None
    lambdas: ArrayLike | None
    null: ByLabel | None
    k0: int | None
    within: Levels | None
    center: Label
    larger: Label
    control: Label
    peak: Label
    root: Label
    group_order: Levels | None
    group_pairs: Pairs | None
    group_scores: ByLabel | None
    reverse: bool
    group: Label
    strata: Labels
    paired: bool
    before: Label
    after: Label
    categories: Levels | None
    outcome: Label
    freq_weights: Column
    missing: Missing
    na_values: NaValues
    trials: Column
    design: Design | None
    covariates: Sequence[Label] | None
    cuts: Cuts
    between: Between | None
    event: Column
    censored: Column
    entry: Column
    cause: Label
    horizon: float | None


_DOCS = {
    "reading": """categories : list, optional
    The categories, lowest first; it may name some that were not observed.
freq_weights : str or array_like, optional
    How many times each record occurred.
missing : {"drop", "raise"}
    What to do with records that have a missing value.
na_values : list or dict, optional
    Values or labels of the outcome that mean missing; or a dict of them by column,
    such as ``{"dose": [99], "age": [999]}``. ``[]`` says that there are none, and
    silences the warning about codes such as 99.
trials : str or array_like, optional
    For counts of events, the column of totals. The categories are then
    ``"no event"`` and ``"event"``.
design : Design, optional
    The records' sampling weights, clusters and strata, or replicate weights.""",
    "outcomes": """cuts : int or list of float, optional
    For amounts or times: the number of pooled quantiles, or the amounts themselves, at
    which the order is tested. By default every distinct amount, unless they are too
    many; the summary then states the quantiles.
between : (float, float), optional
    The range of amounts or times over which the order is claimed; None leaves an end
    open. The verdict can be "shown" only with this, or with a list of `cuts`.
event, censored : str or array_like, optional
    For censored times, a column of 0 and 1 or of truth values. Give one: 1 means that
    the outcome was seen, or that it is only a lower bound.
entry : str or array_like, optional
    The time of delayed entry, or a claim's deductible.
cause : label, optional
    For competing risks, the kind of event that is compared; `event` is then 0 for a
    censored record. The larger group has the lower cumulative incidence.
horizon : float, optional
    The last time compared; by default the last with enough at risk in each group.""",
    "covariates": """covariates : list of str, or str, optional
    Columns to adjust for, numeric or categorical, or a formula's right-hand side.
    Each group is weighted to their pooled means, within each stratum.""",
    "paired": """paired : bool
    Compare two outcomes of the same subjects: is the second larger? The data are a
    square table with the first in its rows, two samples, or two columns. Formulas
    are ``after ~ before`` and ``score ~ visit | subject``.
before, after : str, optional
    With `paired`, the two columns; or, for a row a visit, the two visits.""",
}


def with_shared_docs(model: type[T]) -> type[T]:
    """Fill in a docstring's ``%(reading)s`` and the other shared entries."""
    model.__doc__ = model.__doc__ and inspect.cleandoc(model.__doc__) % _DOCS
    return model


@dataclass(frozen=True, eq=False)
class StudyAsRead:
    """A study as it was read, with its counts and what it must still summarise."""

    study: Study
    counts: Counts
    records: Unsummarised


@dataclass(frozen=True, kw_only=True)
class SharedArguments:
    """Those that every model takes, to read its data."""

    categories: Levels | None
    outcome: Label
    freq_weights: Column
    missing: Missing
    na_values: NaValues
    trials: Column
    design: Design | None
    covariates: Covariates | None = None

    @property
    def survey(self) -> SurveyReader:
        return SurveyReader.of(
            self.missing, self.design, self.covariates, self.na_values
        )

    def read_options(self, data: Any, reserved: Sequence[Label] = ()) -> dict[str, Any]:
        """Return the keywords of `ReadOptions`; `reserved` columns have other uses."""
        survey = self.survey
        has_outcome = isinstance(data, Records) and "outcome" in data.columns
        return {
            "categories": self.categories,
            "outcome": self.outcome,
            "freq_weights": self.freq_weights,
            "missing": self.missing,
            "na_values": self.na_values,
            "trials": self.trials,
            "reserved": [*survey.names, *reserved],
            "is_clustered": survey.is_clustered,
            "outcome_name": data.columns["outcome"].name if has_outcome else None,
        }

    def of_table(
        self, kind: type[TableStudy], counts: Counts, order: Order, words: Wording
    ) -> StudyAsRead:
        """Return the reading of one sample's counts, with any design."""
        survey = self.survey
        counts, sample = survey.read(counts) if survey else (counts, None)
        study = kind(problem_of(counts, order, words), has_design=bool(survey))
        return StudyAsRead(study, counts, sample)


def read_covariates(given: Sequence[Label] | Covariates | None) -> Covariates | None:
    """Let a formula among them use the names of the constructor's caller."""
    if given is None or isinstance(given, Covariates):
        return given
    if isinstance(given, list | tuple) and not given:
        return None
    return Covariates(given, caller_names(None, 2))
