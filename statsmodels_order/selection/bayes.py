"""Bayes factors of orders on counts, under Dirichlet priors.

That of an order against no restriction is its posterior mass over its prior mass
(Klugkist, Kato and Hoijtink, 2005).
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tools.sm_exceptions import HypothesisTestWarning, PrecisionWarning

from .._checks import entropy, is_number, warn
from .._typing import Array, Seed
from ..inference.options import FitOptions
from ..inference.permutation import PermutationAnalysis
from ..models.base import OrderModel
from ..orders.base import Order
from ..orders.bias import BiasOrder
from ..orders.cells import CellOrder, PartialOrder
from ..results.reports.verdict import ALPHA
from ..spaces.signs import pair_totals
from . import ordered_gammas
from .count_evidence import check_plain_counts, with_order
from .dirichlet_mass import DirichletMass, LogValue, Watch, log_sum
from .rankings import beaten_by_null, is_null

#: Under a smaller prior, shares differ by less than their round-off.
_LEAST_PRIOR = 0.1
#: The relative errors at which a Bayes factor warns, and at which it has no digit.
_ROUGH, _VERY_ROUGH = 0.05, 0.3


class _IntegratedMass:
    """What `DirichletMass` offers, without simulation."""

    def __init__(self, order: PartialOrder, shapes: Array) -> None:
        self._arguments = shapes, order.edges

    def inside(self) -> LogValue:
        return LogValue(ordered_gammas.log_mass(*self._arguments))

    def outside(self) -> LogValue:
        return LogValue(ordered_gammas.log_complement(*self._arguments))


class BayesEvidence:
    """Every distribution that a hypothesis leaves free has the same prior."""

    def __init__(self, model: Any, prior: Any, rng: Seed, watch: Watch) -> None:
        if not isinstance(model, OrderModel):
            raise ValueError(
                "criterion='bayes' needs a model of counts, such as "
                "StochasticOrderTest. For a regression, or estimates, use "
                "criterion='gorica'."
            )
        check_plain_counts(model)
        if not (is_number(prior) and _LEAST_PRIOR <= prior <= 1e9):
            raise ValueError(
                "prior is the Dirichlet parameter of every cell, so it must be one "
                f"number, from {_LEAST_PRIOR} to 1e9; got {prior!r}."
            )
        self._model, self._prior, problem = model, float(prior), model._study.problem
        self._rng = np.random.default_rng(entropy(0 if rng is None else rng))
        self._watch = watch
        if problem.order.is_sparse(problem.table):
            warn(
                "The data are sparse, with under two observations a cell on average, "
                "so the Bayes factors owe much to the prior. Merge categories.",
                HypothesisTestWarning,
            )

    def unconstrained(self) -> LogValue:
        return LogValue(0.0)

    def _marginal(self, counts: Array) -> float:
        """Return the log chance of a sequence with these counts in each last axis."""
        prior, cells = self._prior, counts.shape[-1]
        sizes = special.gammaln(counts.sum(axis=-1) + cells * prior)
        each = special.gammaln(counts + prior) - special.gammaln(prior)
        return float(each.sum() - (sizes - special.gammaln(cells * prior)).sum())

    def _null(self) -> LogValue:
        problem = self._model._study.problem
        order, table = problem.order, problem.table
        if isinstance(order, CellOrder):
            own = special.xlogy(table, order.probabilities).sum()
        elif isinstance(order, BiasOrder):
            pairs = pair_totals(table)
            k = pairs.shape[-1]
            centre = table[..., k : k + problem.layout.has_centre]
            own = self._marginal(np.hstack([centre, pairs])) - pairs.sum() * np.log(2)
        else:
            own = self._marginal(table.sum(axis=1))
        return LogValue(float(own) - self._marginal(table[..., problem.shown]))

    def _mass(self, order: Order, shapes: Array) -> _IntegratedMass | DirichletMass:
        if isinstance(order, PartialOrder) and ordered_gammas.is_forest(order.edges):
            return _IntegratedMass(order, shapes)
        return DirichletMass(order, shapes, self._rng, self._watch)

    def rows(self, given: Any, with_complement: bool) -> list[LogValue]:
        """Return a hypothesis's Bayes factor, and then that of its complement."""
        if is_null(given):
            return [self._null(), *[self.unconstrained()] * with_complement]
        problem = with_order(self._model, given)._study.problem
        order, table = problem.order, problem.table
        if table.shape[-1] < 2:
            raise ValueError("All observations lie at the centre: nothing is ordered.")
        strata = [table[part] for part in order.parts(table)]
        prior = np.zeros(strata[0].shape)
        prior[..., self._model._study.problem.shown] = self._prior
        before = self._mass(order, prior)
        after = [self._mass(order, prior + counts) for counts in strata]
        # One estimate of the prior mass serves every stratum, so its errors add up.
        count, inside = len(strata), []
        for done, mass in enumerate([before, *after]):
            self._watch.masses_left = count + 1 - done
            inside.append(mass.inside())
        one = inside.pop(0)
        rows = [_product(inside).over(LogValue(count * one.log, count * one.error))]
        if with_complement:
            outside = [mass.outside() for mass in after]
            prior_outside = _any_outside([one] * count, [before.outside()] * count)
            rows.append(_any_outside(inside, outside).over(prior_outside))
        return rows

    def _null_pvalue(self, orders: list[Any]) -> float:
        """Test the null against the likeliest of some orders, or else against all."""
        if orders:
            studies = (with_order(self._model, given)._study for given in orders)
            return min(own.run(FitOptions())[0].test.pvalue.value for own in studies)
        problem = self._model._study.problem
        analysis = PermutationAnalysis(problem.order, problem.table, "lrt")
        omnibus = analysis.secondary("omnibus")
        return omnibus.pvalue if omnibus else 1.0

    def check_prior(self, hypotheses: list[Any], winner: int) -> None:
        """Warn where the null has the most weight, although its test rejects it."""
        orders = beaten_by_null(hypotheses, winner)
        if orders is not None and (pvalue := self._null_pvalue(orders)) <= ALPHA:
            warn(
                f"The null has the most weight, although a test rejects it (p = "
                f"{pvalue:.2g}). That is Lindley's paradox: the prior expects large "
                "differences, so it counts small ones as support for none. See how the "
                "weights change with a larger prior=, or use criterion='gorica'.",
                HypothesisTestWarning,
            )


def _product(factors: list[LogValue]) -> LogValue:
    logs, errors = np.transpose(factors)
    return LogValue(float(logs.sum()), float(np.linalg.norm(errors)))


def _any_outside(inside: list[LogValue], outside: list[LogValue]) -> LogValue:
    """Add up, over the strata, the chance that each is the first to break the order."""
    terms = [_product([*inside[:at], own]) for at, own in enumerate(outside)]
    # The terms share estimates, so their errors are added as if they agreed.
    logs, errors = np.transpose(terms)
    return LogValue(log_sum(terms).log, float(special.softmax(logs) @ errors))


def bayes_frame(factors: list[LogValue], index: pd.Index) -> pd.DataFrame:
    logs, errors = np.transpose(factors)
    with np.errstate(over="ignore", under="ignore", divide="ignore"):
        values, absolute = np.exp(logs), np.exp(logs + np.log(errors))
    columns = {
        "bayes_factor": values,
        "error": absolute,
        "weight": special.softmax(logs),
        "log_bayes_factor": logs,
    }
    frame = pd.DataFrame(columns, index)
    frame.attrs["error"] = worst = float(errors.max())
    if worst > _ROUGH:
        warn(
            f"The Bayes factor of {index[errors.argmax()]!r} is simulated, with a "
            f"standard error of {worst:.0%} of its value."
            + (worst > _VERY_ROUGH)
            * " It may be out by a large factor: merge categories or groups.",
            PrecisionWarning,
        )
    if not (np.isfinite(values) & (values > 0)).all():
        warn(
            "A Bayes factor lies beyond the range of floats. Read log_bayes_factor.",
            PrecisionWarning,
        )
    return frame
