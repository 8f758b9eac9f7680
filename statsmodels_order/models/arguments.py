"""The arguments that the models share: their types, their docs and their readers."""

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any, Generic, TypeAlias, TypedDict, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._typing import BiasType, ByLabel, Column, Label, Missing, Pairs
from ..data import (
    Censoring,
    Cuts,
    Design,
    GroupRanking,
    GroupReader,
    Records,
    SurveyReader,
)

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
    event: Column
    censored: Column
    entry: Column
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
event, censored : str or array_like, optional
    For censored times, a column of 0 and 1 or of truth values. Give one: 1 means that
    the outcome was seen, or that it is only a lower bound.
entry : str or array_like, optional
    The time of delayed entry, or a claim's deductible.
horizon : float, optional
    The last time compared; by default the last at which each group has 10 at risk.""",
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


def _from_arguments(kind: Any, arguments: Mapping[str, Any]) -> Any:
    names = arguments.keys() & {field.name for field in fields(kind)}
    return kind(**{name: arguments[name] for name in names})


def readers(
    kind: type[T], arguments: Mapping[str, Any], **settings: bool
) -> tuple[T, SurveyReader]:
    """Return the readers of the counts and of the design.

    `arguments` are a constructor's ``locals()``; a reader takes those that it names.
    """
    survey = SurveyReader.of(
        arguments["missing"],
        arguments["design"],
        arguments.get("covariates"),
        arguments["na_values"],
    )
    given = {**arguments, **settings, "reserved": survey.names}
    given["is_clustered"] = survey.is_clustered
    if isinstance(data := arguments["data"], Records) and "outcome" in data.columns:
        given["outcome_name"] = data.columns["outcome"].name
    if kind is GroupReader:
        is_scored = any(given.get(a) is not None for a in ("scores", "lambdas", "k0"))
        is_linear = given.get("order", "icx") in ("stochastic", "icx", "icv")
        if np.iterable(given["cuts"]):  # They are read more than once.
            given["cuts"] = list(given["cuts"])
        given["censoring"] = censoring = _from_arguments(Censoring, given)
        given["reserved"] += censoring.names
        if censoring and (
            survey or is_scored or given.get("order") == "likelihood_ratio"
        ):
            raise ValueError(
                "Censored times do not combine with design=, covariates=, scores=, k0= "
                "or the likelihood-ratio order. For covariates or clusters, fit Cox's "
                "model with statsmodels' PHReg, and test it with InequalityTest."
            )
        given["takes_amounts"] = is_linear and not is_scored
        given["ranking"] = _from_arguments(GroupRanking, given)
    return _from_arguments(kind, given), survey
