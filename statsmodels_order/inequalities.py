"""The shared layer's public functions, for anyone who tests inequality constraints."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression
from statsmodels.tools.sm_exceptions import PrecisionWarning

from ._checks import entropy, finite_array, flag, is_number, one_of, warn, whole_number
from ._typing import Array, ByLabel, CellOrder, Label, Seed, WeightsMethod
from .cones.posets import components, poset_weights
from .cones.projection import project_on_constraints
from .cones.weights import DEFAULT, Weights, check_constraint_count, constraint_weights
from .data import (
    MAX_CATEGORIES,
    PARTIAL_ORDERS,
    SEQUENCE_ORDERS,
    by_label,
    check_options,
    covered_cells,
    is_default_index,
    order_edges,
    plain,
)

_METHODS = get_args(WeightsMethod)


def _positive_weights(weights: Any, size: int | None = None) -> Array:
    values = finite_array("weights", weights)
    if values.min() <= 0:
        raise ValueError(
            f"weights must be positive; got {values.min():g}. Drop that cell."
        )
    if values.min() < 1e-100 * values.max():
        raise ValueError("weights must lie within a factor of 1e100 of each other.")
    if size is not None and len(values) != size:
        raise ValueError(f"weights has {len(values)} values for {size} cells.")
    return values / values.max()


def _matrix(name: str, values: Any, size: int) -> Array:
    matrix = np.atleast_2d(finite_array(name, values, (1, 2)))
    if matrix.shape[1] != size:
        raise ValueError(
            f"{name} must have a column for each of the {size} cells; got shape "
            f"{matrix.shape}."
        )
    check_constraint_count(len(matrix))
    return matrix


def _constraints(
    order: Any,
    labels: Sequence[Any],
    *,
    k0: int | None = None,
    within: Any = None,
    peak: Label = None,
    root: Label = None,
    reverse: bool = False,
) -> Any:
    """Return an order as a tuple of edges, or as a matrix."""
    size, sign = len(labels), -1 if flag("reverse", reverse) else 1
    is_matrix = isinstance(order, np.ndarray | pd.DataFrame) or (
        isinstance(order, list | tuple)
        and len(order) > 0
        and all(np.ndim(row) == 1 and len(row) == size for row in order)
        and all(is_number(entry) for row in order for entry in row)
        and (size != 2 or not all(isinstance(row, tuple) for row in order))
    )
    if is_matrix:
        if any(option is not None for option in (k0, within, peak, root)):
            raise ValueError(
                "A constraint matrix takes none of k0, within, peak and root."
            )
        return sign * _matrix("The constraint matrix", order, size)
    check_options(order, PARTIAL_ORDERS + SEQUENCE_ORDERS, peak, root)
    cells = covered_cells(labels, k0, within)
    if not (isinstance(order, str) and order in SEQUENCE_ORDERS):
        return order_edges(order, labels, cells, peak, root, reverse)
    check_constraint_count(len(cells))
    sums = np.zeros((len(cells), size))
    sums[:, cells] = np.tri(len(cells))
    if order == "stochastic":
        return sign * sums[: size - 1]
    return -sign * np.diff(sums / np.arange(1, len(cells) + 1)[:, None], axis=0)


def _labels(values: Any, size: int) -> list[Any]:
    index = (
        values.columns
        if isinstance(values, pd.DataFrame)
        else getattr(values, "index", None)
    )
    return list(map(plain, index)) if isinstance(index, pd.Index) else list(range(size))


def _is_stochastic(order: Any) -> bool:
    return isinstance(order, str) and order == "stochastic"


def _equal_total(precision: Array) -> Array:
    """Return the projector, in whitened coordinates, on vectors that add up to 0."""
    normal = precision**-0.5 / np.linalg.norm(precision**-0.5)
    return np.eye(len(normal)) - np.outer(normal, normal)


def project(
    x: ArrayLike,
    order: CellOrder = "increasing",
    weights: ByLabel | None = None,
    **order_options: Any,
) -> Any:
    """Return the weighted least-squares projection on an order.

    Parameters
    ----------
    x : array_like, Series or DataFrame
        One vector, or one in each row.
    order : str, list of pairs or 2-D array
        An order of `LocalOrderMultinomial`, or a matrix ``A`` for ``A @ x >= 0``.
        ``"stochastic"`` keeps the total of ``null``, and each of its cumulative sums
        as a floor.
    weights : array_like, optional
        Positive weights, one a cell; equal by default.
    **order_options
        ``k0``, ``within``, ``peak``, ``root``, ``reverse`` and, for the stochastic
        order, ``null``, which by default spreads the total of `x` evenly.

    Returns
    -------
    ndarray, Series or DataFrame
        The nearest point that meets the order, in the form of `x`.

    Examples
    --------
    >>> from statsmodels_order import project
    >>> project([1, 4, 2, 6]).tolist()
    [1.0, 3.0, 3.0, 6.0]
    >>> project([3, 1, 5], "tree", weights=[1, 3, 1], root=0).round(6).tolist()
    [1.5, 1.5, 5.0]
    """
    values = finite_array("x", x, (1, 2))
    rows = np.atleast_2d(values)
    size = rows.shape[1]
    labels = _labels(x, size)
    if isinstance(x, pd.Series | pd.DataFrame):
        weights = by_label("weights", weights, labels)
    precision = np.ones(size) if weights is None else _positive_weights(weights, size)
    null = order_options.pop("null", None) if _is_stochastic(order) else None
    constraints = _constraints(order, labels, **order_options)
    if isinstance(constraints, tuple):
        for part in components(constraints):
            block, local = rows[:, part.cells], precision[part.cells]
            if part.is_chain:
                rows[:, part.cells] = [
                    isotonic_regression(row, weights=local).x for row in block
                ]
            else:
                rows[:, part.cells] = project_on_constraints(
                    block, part.constraints, local
                )
    elif _is_stochastic(order):
        origin = rows.mean(axis=1, keepdims=True)
        if null is not None:
            origin = _matrix("null", by_label("null", null, labels), size)
        level, root = _equal_total(precision), np.sqrt(precision)
        whitened = ((rows - origin) * root) @ level
        rows[:] = (
            origin
            + project_on_constraints(
                whitened, (constraints / root) @ level, np.ones(size)
            )
            / root
        )
    else:
        rows[:] = project_on_constraints(rows, constraints, precision)
    if isinstance(x, pd.DataFrame):
        return pd.DataFrame(values, x.index, x.columns)
    return (
        pd.Series(values, x.index, name=x.name) if isinstance(x, pd.Series) else values
    )


def _series(weights: Weights, values: Array, index: pd.Index, method: str) -> pd.Series:
    if weights.draws and method == "auto":
        warn(
            "Exact weights are out of reach here, so they are simulated, from "
            f"{weights.draws:,} draws. The standard error of each is at most "
            f"{weights.error:.1g}.",
            PrecisionWarning,
        )
    series = pd.Series(values, index, name="probability", copy=True)
    series.attrs["error"] = weights.error
    return series


def _seed(method: str, rng: Seed) -> int:
    return entropy(
        0 if one_of("method", method, _METHODS) == "auto" and rng is None else rng
    )


def level_probabilities(
    weights: ArrayLike,
    order: CellOrder = "increasing",
    *,
    method: WeightsMethod = "auto",
    rng: Seed = None,
    **order_options: Any,
) -> pd.Series:
    """Return the chance that an order's fit to normal noise has 1, 2, ... levels.

    Parameters
    ----------
    weights : int or array_like
        The cells' weights, which are their inverse variances. An integer means that
        many equal weights.
    order : str, list of pairs or 2-D array
        As in `project`. The number of levels is the number of cells less the rank
        of the constraints that hold with equality.
    method, rng
        As in `chibar_weights`.
    **order_options
        ``k0``, ``within``, ``peak``, ``root`` and ``reverse``.

    Returns
    -------
    Series
        By number of levels, from 1. ``attrs["error"]`` is the largest standard error,
        or 0 if exact.

    Notes
    -----
    A chain of up to 300 cells, or of any length with equal weights, is exact to
    1e-12. Other orders go through `chibar_weights`, one connected part at a time.

    Examples
    --------
    >>> from statsmodels_order import level_probabilities
    >>> (level_probabilities(4) * 24).round(9).tolist()
    [6.0, 11.0, 6.0, 1.0]
    """
    if np.ndim(weights) == 0:
        weights = np.ones(
            whole_number("The number of weights", weights, 1, MAX_CATEGORIES)
        )
    precision = _positive_weights(weights)
    size, seed = len(precision), _seed(method, rng)
    constraints = _constraints(order, _labels(weights, size), **order_options)
    if isinstance(constraints, tuple):
        mixture = poset_weights(constraints, precision, DEFAULT, method, seed)
    else:
        factor = (constraints / np.sqrt(precision)).T
        factor = _equal_total(precision) @ factor if _is_stochastic(order) else factor
        mixture = constraint_weights(factor, DEFAULT, method, seed)
    if mixture.draws and method == "exact":
        raise ValueError(
            "Exact level probabilities are out of reach here. Use method='monte_carlo'."
        )
    values = np.pad(mixture.values, (size - mixture.rank, 0))
    first = int(mixture.rank < size)  # Only a matrix can pin every cell.
    return _series(
        mixture, values[first:], pd.RangeIndex(first, size + 1, name="levels"), method
    )


def _factor(cov: Array) -> Array:
    """Return F with ``F.T @ F == cov``, for a matrix that may be singular."""
    if cov.shape[0] != cov.shape[1]:
        raise ValueError(f"cov must be a square matrix; got shape {cov.shape}.")
    std = np.sqrt(abs(np.diag(cov)))
    std[std == 0] = 1
    correlation = cov / np.outer(std, std)
    if abs(correlation - correlation.T).max() > 1e-8:
        raise ValueError(
            "cov must be symmetric; pass (cov + cov.T) / 2 if it differs by rounding."
        )
    values, vectors = np.linalg.eigh((correlation + correlation.T) / 2)
    if values[0] < -1e-8 or values[-1] <= 0:
        raise ValueError(
            "cov must be positive semi-definite, and not all zero; its correlations "
            f"have the eigenvalue {values[0]:.3g}."
        )
    keep = values > 2e-16 * len(cov) * values[-1]
    return (vectors[:, keep] * np.sqrt(values[keep])).T * np.sqrt(abs(np.diag(cov)))


def chibar_weights(
    cov: ArrayLike,
    constraints: ArrayLike | None = None,
    *,
    method: WeightsMethod = "auto",
    rng: Seed = None,
) -> pd.Series:
    """Return the weights for testing ``A @ mean = 0`` against ``A @ mean >= 0``.

    Parameters
    ----------
    cov : array_like
        The covariance matrix of a normal estimate of the mean.
    constraints : array_like, optional
        The matrix ``A``; the identity by default.
    method : {"auto", "exact", "monte_carlo"}
        ``"auto"`` is exact to 1e-8 for up to 14 linked, linearly independent
        constraints. Beyond that, or for a matrix that is too ill-conditioned, it
        simulates and warns. ``"exact"`` goes up to 18, and otherwise refuses.
    rng : int or numpy.random.Generator, optional
        Without it ``"auto"`` uses a fixed seed, and ``"monte_carlo"`` a fresh one.

    Returns
    -------
    Series
        By degrees of freedom, from 0. ``attrs["error"]`` is the largest standard
        error, or 0 if exact; `chibar2` carries it on.

    Examples
    --------
    >>> from statsmodels_order import chibar2, chibar_weights
    >>> weights = chibar_weights([[1, 0.5], [0.5, 1]])
    >>> weights.round(4).tolist()
    [0.1667, 0.5, 0.3333]
    >>> print(f"{chibar2(weights).sf(4.2):.4f}")
    0.0610
    """
    seed = _seed(method, rng)
    matrix = np.atleast_2d(finite_array("cov", cov, (0, 2)))
    if constraints is None:
        check_constraint_count(len(matrix))
    factor = _factor(matrix)
    if constraints is not None:
        if (
            isinstance(cov, pd.DataFrame)
            and isinstance(constraints, pd.DataFrame)
            and not is_default_index(constraints.columns)
        ):
            constraints = [
                by_label("constraints", row, list(cov.columns))
                for _, row in constraints.iterrows()
            ]
        rows = _matrix("constraints", constraints, len(matrix))
        noise = 1e-14 * np.linalg.norm(abs(factor) @ abs(rows.T), axis=0)
        factor = factor @ rows.T
        factor[:, np.linalg.norm(factor, axis=0) <= noise] = 0
    mixture = constraint_weights(factor, DEFAULT, method, seed)
    return _series(
        mixture, mixture.values, pd.RangeIndex(mixture.rank + 1, name="df"), method
    )
