"""The fit and the penalty of each order on one model's table of counts."""

import copy
import inspect
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import flag, one_of, warn
from .._typing import Array
from ..cones.weights import Weights
from ..data import Axis
from ..inference.permutation import PermutationAnalysis
from ..models.base import OrderModel
from ..models.groups import ICXTest, StochasticOrderTest
from ..models.local import LocalOrderMultinomial
from ..models.symmetry import SymmetryBiasTest
from ..orders.amounts import without_amounts
from ..orders.bias import TYPES, BiasOrder
from ..results.problem import Problem
from .evidence import Row, Shape
from .rankings import RANKINGS, is_null, read_options

#: The models' arguments that state an order, as opposed to reading the data.
_OPTIONS = RANKINGS | {"order", "bias", "scores", "null", "k0", "within", "root"}


class CountEvidence:
    """The likelihood is at hand, so GORICA's distance is the drop in it."""

    def __init__(self, model: OrderModel, criterion: str) -> None:
        check_plain_counts(model)
        self._model, problem = model, model._study.problem
        table = problem.table
        self._analysis = _likelihood_ratios(problem)
        totals = table.sum(axis=-1, keepdims=True)
        self._parameters = int(np.count_nonzero(totals)) * (len(problem.shown) - 1)
        top = special.xlogy(table, table / totals.clip(1e-300)).sum()
        self._top = float(top) if criterion == "goric" else 0.0
        if self._analysis.is_sparse:
            warn(
                "The data are sparse, with under two observations a cell on average, "
                "so the penalties do not hold. Merge categories.",
                HypothesisTestWarning,
            )

    def unconstrained(self) -> Row:
        return Row(self._top, self._parameters)

    def rows(self, given: Any, with_complement: bool) -> list[Row]:
        if is_null(given):
            null = self._analysis
            shape = Shape(
                self._parameters, null.chi_bar("omnibus").free, Weights(np.ones(1))
            )
            own = shape.own(self._top - null.tests["omnibus"].statistic / 2)
            return [own, *[self.unconstrained()] * with_complement]
        model = with_order(self._model, given)
        analysis = _likelihood_ratios(model._study.problem)
        against, mixture = analysis.tests["against"], analysis.chi_bar("against")
        shape = Shape(self._parameters, mixture.free, mixture.weights)
        rows = [shape.own(self._top - against.statistic / 2)]
        if with_complement:
            inside = 0.0
            if not against.statistic:
                inside = model.fit("asymptotic", statistic="lrt").holds().statistic
            rows.append(shape.complement(self._top - max(inside, 0) ** 2 / 2))
        return rows


def _likelihood_ratios(problem: Problem) -> PermutationAnalysis:
    """Return the tests of the counts, with any amounts taken as so many categories."""
    order = (
        problem.order if problem.order.counts_cells else without_amounts(problem.order)
    )
    return PermutationAnalysis(order, problem.table, "lrt")


def check_plain_counts(model: OrderModel) -> None:
    if reason := model._study.why_no_likelihood():
        raise ValueError(
            f"{reason} Use criterion='gorica', which needs only estimates and their "
            "covariance."
        )


def with_order(model: OrderModel, given: Any) -> OrderModel:
    """Return a model of the same counts, with the order and options given."""
    data, kind = model.observed, type(model)
    kind = StochasticOrderTest if kind is ICXTest else kind
    known = _OPTIONS & {*inspect.signature(kind).parameters}
    options = read_options(model._study, given, known)
    order: Any = model._study.problem.order
    if isinstance(model, SymmetryBiasTest):
        return _with_bias(model, options)
    if isinstance(model, LocalOrderMultinomial):
        options["categories"] = list(data.index)
        if (name := options.get("order")) is None:
            raise ValueError("A dict needs the key order.")
        if isinstance(name, str) and name == "stochastic":
            options.setdefault("null", list(order.probabilities))
    else:
        data, reading = _group_records(model._study.problem)
        own = {"order": order.name, "scores": list(order.scores)}
        if order.edges and not RANKINGS & options.keys():
            groups = data["group"].cat.categories
            own["group_pairs"] = [(groups[a], groups[b]) for a, b in order.edges]
        options = own | options | reading
    # The counts were read, and warned of, before.
    options["na_values"] = {"outcome": [], "group": [], "strata": []}
    return kind(data, **options)  # type: ignore[call-arg]


def _with_bias(model: SymmetryBiasTest, options: dict[str, Any]) -> SymmetryBiasTest:
    problem, other = model._study.problem, copy.copy(model)
    own = cast(BiasOrder, problem.order)
    name = one_of("bias", options.get("bias", options.get("order", own.name)), TYPES)
    turns = flag("reverse", options.get("reverse", False))
    order = replace(own, name=name, reverse=turns != own.reverse)
    other._study = replace(model._study, problem=replace(problem, order=order))
    return other


def _group_records(problem: Problem) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return the cells as records, and the arguments that read them back."""
    layout, table = problem.layout, problem.table
    assert layout.groups is not None
    strata, groups, outcomes = np.indices(table.shape).reshape(3, -1)
    columns = {
        "group": _ordered(groups, layout.groups),
        "outcome": _ordered(outcomes, layout.categories),
        "freq_weights": table.ravel(),
        **({"strata": strata} if layout.strata else {}),
    }
    return pd.DataFrame(columns), {name: name for name in columns}


def _ordered(codes: Array, axis: Axis) -> pd.Categorical:
    labels = pd.Index(axis.labels, tupleize_cols=False)
    return pd.Categorical.from_codes(codes, labels, ordered=True)
