"""GORICA for data that have no likelihood, only estimates with a covariance.

A hypothesis says that some contrasts of the estimates are at least 0. Its distance
from the estimates, and the number of constraints that noise would make bind, depend on
those contrasts' own covariance alone. So each hypothesis asks for just its contrasts,
of estimates that are the same for all.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._arrays import ratio, shares, totals
from .._checks import one_of, warn
from .._typing import Array
from ..cones.directed import DirectedSums
from ..cones.weights import QUICK, Weights, check_constraint_count
from ..curves.estimator import Estimator
from ..designs.diagnostics import too_few
from ..designs.estimate import DesignEstimate, centred_on
from ..fitted.weights import region_weights
from ..inference.amount_contrasts import cuts_with_tails
from ..inference.contrasts import Contrasts
from ..models.base import OrderModel
from ..orders.amounts import AmountOrder
from ..orders.derivatives import jacobian
from ..results.reports.verdict import ALPHA
from ..studies.amounts import at_cuts
from ..studies.base import ComparedStudy
from ..studies.curves import CurveStudy
from ..studies.groups import GroupStudy
from ..studies.tables import TableStudy
from .count_evidence import with_order
from .evidence import Row, Shape
from .rankings import RANKINGS, beaten_by_null, is_null, ranked_rows, read_options

#: The inverse of a covariance of m contrasts, with df degrees of freedom, is too large
#: by df / (df - m - 1) on average, and so are the distances. Beyond this it warns.
_MOST_INFLATION = 1.5
#: The tails hold few records, so only a p-value this small speaks against an order.
_CLEARLY_FALSE = 0.005


class _Standardized:
    """Contrasts that vary, as linear functions of independent standard normals."""

    def __init__(self, contrasts: Contrasts) -> None:
        check_constraint_count(len(contrasts.value))
        value = contrasts.value
        cov = contrasts.null_cov if contrasts.cov is None else contrasts.cov
        errors = np.sqrt(np.diag(cov).clip(0))
        varies = errors > 1e-9 * errors.max(initial=0)
        self.z = value[varies] / errors[varies]
        correlation = cov[np.ix_(varies, varies)] / np.outer(*[errors[varies]] * 2)
        self._sums = DirectedSums(correlation)
        #: The estimate in those coordinates, and a unit normal for each constraint.
        self.point = self.z @ self._sums.whitening
        self.normals = self._sums.whitening.T @ correlation
        is_certain = abs(value[~varies]) > 1e-6 * errors.max(initial=0) + 1e-12
        missed = abs(self.point @ self.normals - self.z) > 1e-3
        if is_certain.any() or missed.any():
            raise ValueError(
                "Some differences show no variance, as where categories are empty or "
                "clusters are fewer than the contrasts. Merge categories or strata, or "
                "take fewer cuts=."
            )

    @property
    def distance(self) -> float:
        """The squared distance to where no contrast is negative.

        By duality it is the largest squared z of any positive mix that is below 0.
        """
        return float(self._sums.of_coordinates(-self.point[None])[0])


class ContrastEvidence(ABC):
    """`parameters` counts the estimates, and `doubt` says why they may be too rough."""

    def __init__(self, parameters: int, doubt: str | None) -> None:
        self._parameters = parameters
        if doubt:
            warn(doubt, HypothesisTestWarning)

    @abstractmethod
    def _null(self) -> Contrasts:
        """Return contrasts that are all 0 just where the null hypothesis holds."""

    @abstractmethod
    def _order(self, given: Any) -> Contrasts:
        """Return the contrasts that a hypothesis keeps from being negative."""

    def unconstrained(self) -> Row:
        return Row(0.0, self._parameters)

    def rows(self, given: Any, with_complement: bool) -> list[Row]:
        """Return a hypothesis's row, and then that of its complement."""
        contrasts = self._null() if is_null(given) else self._order(given)
        own = _Standardized(contrasts)
        rank, df = len(own.point), contrasts.df
        if df is not None and df > _MOST_INFLATION * (df - rank - 1):
            warn(
                f"The covariance of {rank} contrasts rests on {df:.0f} degrees of "
                "freedom, so the weights lean too far towards no restriction. Merge "
                "categories or groups, or take fewer cuts=.",
                HypothesisTestWarning,
            )
        if is_null(given):
            shape = Shape(self._parameters, rank, Weights(np.ones(1)))
            row = shape.own(0.0 - float(own.point @ own.point) / 2)
            return [row, self.unconstrained()] if with_complement else [row]
        shape = Shape(self._parameters, 0, region_weights(own.normals).polar())
        rows = [shape.own(0.0 - own.distance / 2)]
        if with_complement:  # From inside, the nearest boundary is the least z away.
            nearest = max(float(own.z.min()), 0.0) if rank else 0.0
            rows.append(shape.complement(0.0 - nearest**2 / 2))
        return rows

    def check_winner(self, hypotheses: list[Any], winner: int) -> None:
        """Warn where the null has the most weight, although its test rejects it."""
        orders = beaten_by_null(hypotheses, winner) or []
        tests = (self._order(own).directed(QUICK) for own in orders)
        pvalue = min((test.asymptotic.value for test in tests), default=1.0)
        if pvalue <= ALPHA:
            warn(
                f"The null has the most weight, although a test rejects it (p = "
                f"{pvalue:.2g}). An order pays for every cut or category, so with many "
                "it needs a large effect to win. See how the weights change with fewer "
                "cuts=, or merged categories.",
                HypothesisTestWarning,
            )


def _of_sums(
    value: Array, loadings: Array, table: Array, estimate: DesignEstimate | None
) -> Contrasts:
    """Return contrasts that move as ``table.ravel() @ loadings`` does."""
    if estimate is None:
        factor = centred_on(loadings, shares(table)) * np.sqrt(table).reshape(-1, 1)
    else:
        factor = estimate.sums(loadings, shares(table))
    cov, df = factor.T @ factor, estimate.df if estimate else None
    return Contrasts(value, np.sqrt(np.diag(cov)), lambda: cov, df, cov=cov)


class _Shares(ContrastEvidence):
    """The weighted shares of categories. An order of ratios is linearised at them."""

    def __init__(self, model: OrderModel, estimate: DesignEstimate) -> None:
        self._model, self._estimate = model, estimate
        problem, doubt = model._study.problem, too_few(estimate)
        if problem.order.is_sparse(estimate.table):
            doubt = (
                "The data are sparse, with under two effective observations a cell on "
                "average, so the penalties do not hold. Merge categories."
            )
        distributions = int(np.count_nonzero(totals(estimate.table)))
        super().__init__(distributions * (len(problem.shown) - 1), doubt)

    @staticmethod
    def _linearised(
        function: Callable[[Array], Array], estimate: DesignEstimate
    ) -> Contrasts:
        table = estimate.table
        with np.errstate(all="ignore"):
            value = function(table[None])[0]
        if not np.isfinite(value).all():
            raise ValueError(
                "An order of ratios cannot be weighed where a cell is empty. Merge "
                "categories."
            )
        check_constraint_count(len(value))
        held = np.flatnonzero(table)
        slopes = np.zeros((table.size, len(value)))
        slopes[held] = np.vstack(list(jacobian(function, table)))
        slopes[held] /= np.sqrt(table.ravel()[held, None])
        return _of_sums(value, slopes, table, estimate)

    def _null(self) -> Contrasts:
        order, table = self._model._study.problem.order, self._estimate.table

        def residuals(masses: Array) -> Array:
            own = shares(masses)
            return (own - order.null(own * totals(table)))[:, order.cells(table)]

        return self._linearised(residuals, self._estimate)

    def _order(self, given: Any) -> Contrasts:
        problem, estimate = (
            with_order(self._model, given)._study.problem,
            self._estimate,
        )
        groups = self._model._study.problem.layout.groups
        if groups and problem.layout.groups:  # A chain has put its groups in order.
            rows = [groups.labels.index(a) for a in problem.layout.groups.labels]
            estimate = estimate.of_cells(np.s_[:, np.array(rows)])
        return self._linearised(
            lambda masses: problem.order.contrasts(estimate.table, masses), estimate
        )


def _group_effects(sizes: Array) -> Array:
    """Return the weights of each group's effect: strata by groups by groups.

    The effects are those of least squares with a level for each stratum, so that a
    difference of two is the same in whichever hypothesis it occurs. With the sizes n
    of a stratum, and C = diag(n) - n n' / sum(n), they solve sum(C) b = sum(C y).
    """
    groups = sizes.shape[1]
    within = sizes[:, :, None] * (np.eye(groups) - shares(sizes)[:, None])
    information = within.sum(axis=0)
    if np.linalg.matrix_rank(information, 1e-9 * sizes.sum()) < groups - 1:
        raise ValueError(
            "Some groups share no stratum with the others, so they cannot be ranked. "
            "Merge strata."
        )
    # That the effects add up to 0 takes the place of the one equation that is lacking.
    return within @ np.linalg.inv(information + sizes.sum() / groups**2)


class _AtCuts(ContrastEvidence):
    """Each group's curve at the model's own cuts, pooled over any strata."""

    def __init__(
        self,
        study: ComparedStudy,
        orders: tuple[str, ...],
        sizes: Array,
        cuts: int,
        doubt: str | None,
    ) -> None:
        self._study, self._orders, self._effects = study, orders, _group_effects(sizes)
        self._nobs = sizes.sum()
        super().__init__(sizes.shape[1] * cuts, doubt)

    @abstractmethod
    def _contrasts(self, order: str, weights: Array, tails: bool = False) -> Contrasts:
        """Return those of an order's curves, as `Curves.contrasts` does."""

    def _null(self) -> Contrasts:
        return self._contrasts(self._study.order.name, np.diff(self._effects))

    def _order(self, given: Any, tails: bool = False) -> Contrasts:
        options = read_options(self._study, given, RANKINGS)
        order = options.get("order", self._study.order.name)
        smaller, larger = ranked_rows(self._study, options).T
        return self._contrasts(
            one_of("order, for these data,", order, self._orders),
            self._effects[..., larger] - self._effects[..., smaller],
            tails,
        )

    def check_winner(self, hypotheses: list[Any], winner: int) -> None:
        """Also warn where an order wins, and fails in the tails that the cuts skip."""
        super().check_winner(hypotheses, winner)
        if winner == len(hypotheses) or is_null(hypotheses[winner]):
            return
        test = self._order(hypotheses[winner], tails=True).against(self._nobs)
        if (pvalue := test.asymptotic.value) <= _CLEARLY_FALSE:
            warn(
                "The order with the most weight is weighed at the cuts, and a test "
                f"that also looks into the tails rejects it (p = {pvalue:.2g}). List "
                "cuts= that reach the tails, or limit the claim with between=.",
                HypothesisTestWarning,
            )


class _Amounts(_AtCuts):
    def __init__(self, study: GroupStudy) -> None:
        if not study.order.is_cut:
            study = replace(study, problem=at_cuts(study.problem, study.asked))
        self._estimate = estimate = study.survey.estimate if study.survey else None
        self._table = table = estimate.table if estimate else study.problem.table
        order = self._amounts = cast(AmountOrder, study.order)
        super().__init__(
            study,
            ("stochastic", "icx", "icv"),
            table.sum(axis=2),
            order.functions(table, order.cuts).shape[1],
            too_few(estimate) if estimate else None,
        )

    def _contrasts(self, order: str, weights: Array, tails: bool = False) -> Contrasts:
        table, amounts = self._table, replace(self._amounts, name=order)
        cuts = cuts_with_tails(amounts, table) if tails else amounts.cuts
        functions = amounts.functions(table, cuts)
        check_constraint_count(weights.shape[2] * len(amounts.cuts or ()))
        loadings = np.einsum("sgp,cm->sgcpm", ratio(weights, totals(table)), functions)
        loadings = loadings.reshape(table.size, -1)
        return _of_sums(table.ravel() @ loadings, loadings, table, self._estimate)


class _Curves(_AtCuts):
    def __init__(self, study: CurveStudy) -> None:
        self._estimator = estimator = study.estimator
        data = estimator.data
        doubt = too_few(data.design.summary) if data.design else None
        doubt = doubt or estimator.interval_diagnostic
        super().__init__(
            study, estimator.orders, data.sizes, len(estimator.cuts), doubt
        )

    def _in_order(self, name: str) -> Estimator:
        """Return another order's estimator, which keeps the cuts and the horizon."""
        own = self._estimator
        if name == own.order.name:
            return own
        choices, asked = own.choices(), own.asked
        if "cuts" in choices:  # They are listed, so that an order may add its mean.
            asked = replace(asked, cuts=tuple(choices.pop("cuts").tolist()))
        other = type(own)(replace(own.order, name=name), own.data, asked)
        vars(other).update({choice: getattr(own, choice) for choice in choices})
        return other

    def _contrasts(self, order: str, weights: Array, tails: bool = False) -> Contrasts:
        own = self._in_order(order)
        curves = own.curves_at(self._estimator.cuts_with_tails) if tails else own.curves
        return curves.contrasts(weights)


def contrast_evidence(model: OrderModel) -> ContrastEvidence | None:
    """Return a model's evidence, unless its counts' own likelihood serves better."""
    study = model._study
    if isinstance(study, CurveStudy):
        return _Curves(study)
    assert isinstance(study, TableStudy)
    if isinstance(study, GroupStudy) and not study.order.counts_cells:
        return _Amounts(study)
    return _Shares(model, study.survey.estimate) if study.survey else None
