"""What the results of each statsmodels class hold: the classes differ."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base._penalized import PenalizedMixin
from statsmodels.discrete.discrete_model import DiscreteModel, Logit, Poisson, Probit
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_estimating_equations import GEE
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import GLS, GLSAR, WLS
from statsmodels.regression.mixed_linear_model import MixedLM

from .._typing import Array
from . import likelihoods
from .coefficients import Coefficients, bare_estimates, check_distinct, read_cov
from .likelihoods import Likelihood
from .other_results import other_estimates

_FIXED_SCALE = ("fixed scale", "fixed_scale")
_MODEL_BASED = ("nonrobust", "naive", *_FIXED_SCALE)
_LINKS = {"logit": "log odds", "probit": "probit", "log": "log mean"}


@dataclass(frozen=True, eq=False)
class Source:
    """Estimates, and the statsmodels results that they came from, if any."""

    estimates: Coefficients
    results: Any = None
    #: How many parameters follow those that can be constrained.
    hidden: int = 0
    #: The model that knows the formula, if any.
    formula_model: Any = None
    #: The model's own covariance, where there are no `results` to ask for it.
    naive_cov: Array | None = None

    @property
    def is_robust(self) -> bool:
        return self.estimates.cov_type not in _MODEL_BASED

    @property
    def has_data(self) -> bool:
        return self.results is not None and self.results.model.endog is not None

    @property
    def has_free_scale(self) -> bool:
        """Whether the covariance is a multiple of an estimated residual variance."""
        if self.results is None or self.estimates.cov_type in ("given", *_FIXED_SCALE):
            return False
        model = self.results.model
        if isinstance(model, GLM):
            return self.results.scale != 1 and not isinstance(model.scaletype, float)
        return isinstance(model, WLS | GLS)

    @property
    def clusters(self) -> Array | None:
        """Each observation's cluster, from 0, if the covariance is clustered."""
        if not self.is_robust or self.estimates.cov_type == "given":
            return None
        results = self.results
        if isinstance(results.model, GEE):
            groups = results.model.groups
        elif isinstance(results.model, PHReg):
            groups = _hazard_groups(results)
        elif (groups := getattr(results, "cov_kwds", {}).get("groups")) is None:
            return None
        if groups is None or "hac" in self.estimates.cov_type.lower():
            return None
        ways = np.reshape(np.asarray(groups), (len(groups), -1)).T
        return min((pd.factorize(way)[0] for way in ways), key=np.max)

    @property
    def likelihood(self) -> Likelihood | None:
        found = self._likelihood()
        return None if isinstance(found, str) else found

    def _likelihood(self) -> Likelihood | str:
        """Return the model's likelihood, or else say why it has none."""
        if self.results is None:
            return "estimates alone have no likelihood"
        results, model = self.results, self.results.model
        if not self.has_data:
            return "the data were removed from the results"
        if isinstance(model, GEE):
            return "GEE has no likelihood"
        if isinstance(model, PenalizedMixin) or any(
            getattr(model, name, None) is not None for name in ("fe_pen", "cov_pen")
        ):
            return "the fit is penalised"
        if isinstance(model, MixedLM):
            if results.reml:
                return (
                    "REML likelihoods cannot be compared across fixed effects (fit "
                    "with reml=False)"
                )
            if results.freepat is not None:
                return "some of the model's variance parameters were fixed"
            return likelihoods.mixed(results)
        if isinstance(model, GLM):
            return likelihoods.generalized_linear(results)
        if isinstance(model, WLS | GLS) and not isinstance(model, GLSAR):
            return likelihoods.least_squares(results)
        if isinstance(model, DiscreteModel | OrderedModel | PHReg):
            return likelihoods.own_likelihood(results)
        return f"no likelihood is known for {type(model).__name__}"

    def check_likelihood(self, wanted: str, instead: str) -> Likelihood:
        """Return the likelihood, where inference may rest on it."""
        found = self._likelihood()
        if isinstance(found, Likelihood) and self.is_robust:
            found = (
                "the likelihood would ignore the robust or given covariance "
                f"({self.estimates.cov_type})"
            )
        if isinstance(found, str):
            raise ValueError(f"{wanted} does not apply here: {found}. Use {instead}.")
        return found


def read(results: Any, cov: Any = None) -> Source:
    """Read fitted results, whose covariance `cov` may replace, or bare estimates."""
    if estimates := other_estimates(results):
        if cov is not None:
            given = read_cov(cov, estimates.names)
            estimates = replace(estimates, cov=given, cov_type="given")
        fits = getattr(getattr(results, "model", None), "results_list", None)
        if estimates.model == "MNLogit":
            return Source(estimates, naive_cov=results.normalized_cov_params)
        return Source(estimates, formula_model=fits[0].model if fits else None)
    model: Any = getattr(results, "model", None)
    if not (hasattr(results, "params") and hasattr(model, "exog_names")):
        return Source(bare_estimates(results, cov))
    settings = getattr(results, "mle_settings", None) or {}
    if (
        not hasattr(results, "cov_params")
        or hasattr(results, "regularized")
        or str(settings.get("optimizer")).startswith("l1")
    ):
        raise ValueError(
            "These results have no covariance that a test can use, as after "
            "fit_regularized. Fit the model with fit()."
        )
    if hasattr(results, "fe_mean"):
        raise ValueError(
            "A Bayesian mixed model has a posterior, and no sampling covariance that a "
            "test can use. Fit a GEE with the same groups."
        )
    if hasattr(results, "results_constrained"):
        raise ValueError(
            "These results come from fit_constrained. Fit the model with fit(), and "
            "add its equalities to the constraints."
        )
    params = np.array(results.params, float)
    if params.ndim != 1:
        raise ValueError(
            f"{type(model).__name__} has a table of parameters, not a vector. Pass "
            "those to constrain as a Series, and as cov= a data frame with the same "
            "labels."
        )
    # The variance components of a mixed model have no normal distribution near 0.
    count = model.k_fe if isinstance(model, MixedLM) else len(params)
    names = _names(results, len(params))[:count]
    check_distinct(names)
    estimates = Coefficients(
        names,
        params[:count],
        _cov(results, count) if cov is None else read_cov(cov, names),
        _df(results),
        _nobs(results),
        type(model).__name__,
        _outcome(model),
        _cov_type(results) if cov is None else "given",
        _predictor(model),
    )
    if isinstance(model, GLM):
        family = type(model.family).__name__
        estimates = replace(estimates, model=f"{estimates.model} ({family})")
    return Source(estimates, results, len(params) - count, model)


def _names(results: Any, count: int) -> tuple[str, ...]:
    model = results.model
    for names in (
        getattr(results.params, "index", None),
        getattr(model.data, "param_names", None),
        model.exog_names,
    ):
        if names is not None and len(names) == count:
            return tuple(map(str, names))
    known = tuple(map(str, model.exog_names or ()))[:count]
    return known + tuple(f"par{number}" for number in range(count - len(known)))


def _cov(results: Any, count: int) -> Array:
    try:
        cov = np.array(results.cov_params(), float)[:count, :count]
    except ValueError:  # The model could not invert its Hessian.
        return np.full((count, count), np.nan)
    return (cov + cov.T) / 2


def _df(results: Any) -> float | None:
    """Follow ``t_test``: a clustered covariance has its own degrees of freedom."""
    if not getattr(results, "use_t", False):
        return None
    return float(getattr(results, "df_resid_inference", results.df_resid))


def _nobs(results: Any) -> int | None:
    model = results.model
    if isinstance(model, GLM) and not isinstance(model, GEE):
        return round(float(model.wnobs))  # Frequency weights count.
    count = getattr(results, "nobs", getattr(model, "nobs", None))
    return None if count is None else int(count)


def _outcome(model: Any) -> str | None:
    names = getattr(model.data, "ynames", None)
    names = names[0] if isinstance(names, list) else names
    return None if names is None else str(names)


def _predictor(model: Any) -> str | None:
    """Name the scale of the effects, which may run against that of the outcome."""
    outcome = _outcome(model)
    if isinstance(model, PHReg):
        return "the log hazard"
    for kind, name in (Logit, "logit"), (Probit, "probit"), (Poisson, "log"):
        if isinstance(model, kind):
            return f"the {_LINKS[name]} of {outcome}"
    if not isinstance(model, GLM):
        return outcome
    link = model.family.link
    name = type(link).__name__
    if (power := getattr(link, "power", 1)) != 1:
        return f"the mean of {outcome} to the power {power:g}"
    if name.lower() in ("identity", "power"):
        return outcome
    return f"the {_LINKS.get(name.lower(), name + ' link')} of {outcome}"


def _hazard_groups(results: Any) -> Any:
    """Before statsmodels 0.15, only the model held the groups of a `PHReg` fit."""
    return getattr(results, "groups", results.model.groups)


def _cov_type(results: Any) -> str:
    if isinstance(results.model, PHReg):
        return "nonrobust" if _hazard_groups(results) is None else "cluster"
    return str(getattr(results, "cov_type", "nonrobust"))
