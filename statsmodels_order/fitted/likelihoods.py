"""The log-likelihood of each kind of statsmodels result."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.base.model import GenericLikelihoodModel
from statsmodels.genmod import families
from statsmodels.regression.mixed_linear_model import MixedLMParams

from .._typing import Array
from .maximum import Surface

_RIDGE = 1e-7


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A log-likelihood at the fitted scale, up to a constant.

    `surface` is None for least squares, where it is the Wald distance.
    """

    surface: Surface | None
    #: The full value at any parameters, unless nuisance ones must be fitted for it.
    llf: Callable[[Array], float] | None = None
    is_quasi: bool = False


def least_squares(results: Any) -> Likelihood:
    return Likelihood(None, results.model.loglike)


def own_likelihood(results: Any) -> Likelihood:
    """Use the model's ``loglike``, and its ``score`` unless that is numerical."""
    model = results.model
    is_numerical = type(model).score is GenericLikelihoodModel.score
    surface = Surface(model.loglike, None if is_numerical else model.score)
    return Likelihood(surface, model.loglike)


def generalized_linear(results: Any, scale: float) -> Likelihood:
    """Use the deviance, as the families differ in what ``loglike`` makes of a scale."""
    model = results.model
    family = copy.copy(model.family)
    is_normal = isinstance(family, families.Gaussian)
    is_binomial = isinstance(family, families.Binomial)
    if is_binomial:  # A family that two models share holds the later one's trials.
        family.n = model.n_trials

    def value(params: Array) -> float:
        mean = model.predict(params)
        if not is_normal and (mean.min() < 0 or (is_binomial and mean.max() > 1)):
            return -np.inf
        weights = model.var_weights, model.freq_weights
        return -family.deviance(model.endog, mean, *weights, scale) / 2

    surface = Surface(value, lambda params: model.score(params, scale=scale))
    counts = families.Binomial, families.Poisson, families.NegativeBinomial
    if isinstance(family, counts) and scale != 1:
        return Likelihood(surface, is_quasi=True)

    def llf(params: Array) -> float:
        top, here = value(np.asarray(results.params)), value(params)
        if is_normal and getattr(family.link, "power", None) == 1:
            # The variance is estimated again, as in the model's own llf.
            return results.llf - model.wnobs / 2 * np.log(here / top)
        return results.llf + here - top

    return Likelihood(surface, llf)


def mixed(results: Any) -> Likelihood:
    """Take square roots of the variance components as nuisance parameters."""
    model = copy.copy(results.model)
    model.reml = False  # The model holds the setting of its latest fit.
    fixed, lower = model.k_fe, np.tril_indices(model.k_re)
    # In units of each random effect's own column, so that all are near 1.
    sizes = np.ones(0)
    if model.k_re:
        sizes = np.sqrt(np.mean(np.square(model.exog_re), axis=0))

    def unpacked(point: Array) -> tuple[MixedLMParams, Array, Array]:
        root, roots = np.zeros((model.k_re,) * 2), point[fixed + model.k_re2 :]
        root[lower] = point[fixed : fixed + model.k_re2]
        params = MixedLMParams(fixed, model.k_re, model.k_vc)
        # A floor keeps the matrices that statsmodels inverts from being singular.
        cov = root @ root.T + (1e-10 + _RIDGE * np.sum(root**2)) * np.eye(model.k_re)
        params.fe_params, params.vcomp = point[:fixed], roots**2 + 1e-10
        params.cov_re = cov / np.outer(sizes, sizes)
        return params, root, roots

    def score(point: Array) -> Array:
        params, root, roots = unpacked(point)
        by_fixed, by_cov, by_component = model.score_full(params, calc_fe=True)
        half = np.zeros_like(root)
        half[lower] = by_cov
        by_cov = (half + half.T) / np.outer(sizes, sizes)
        by_root = by_cov @ root + _RIDGE * np.trace(by_cov) * root
        return np.concatenate([by_fixed, by_root[lower], 2 * roots * by_component])

    # A root of 0 is a stationary point whatever the data, so start away from it.
    cov = np.asarray(results.cov_re_unscaled) * np.outer(sizes, sizes)
    root = np.linalg.cholesky(cov + 0.01 * np.eye(model.k_re))
    roots = np.sqrt(np.asarray(results.vcomp) / results.scale + 0.01)
    start = np.concatenate([root[lower], roots])
    surface = Surface(
        lambda point: model.loglike(unpacked(point)[0], profile_fe=False),
        score,
        tuple(start),
        float(np.hypot(abs(start).max(), 0.5) / np.sqrt(2 * model.n_groups)),
        1e-16 / _RIDGE * model.n_groups * (model.k_re > 1),
    )
    return Likelihood(surface)
