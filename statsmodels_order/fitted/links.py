"""The scale of a statsmodels model's effects, and the measure that they give."""

from typing import Any

from statsmodels.discrete import discrete_model as discrete
from statsmodels.discrete.conditional_models import ConditionalLogit, ConditionalPoisson
from statsmodels.discrete.count_model import GenericZeroInflated
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import GLS, WLS
from statsmodels.regression.mixed_linear_model import MixedLM

from .coefficients import DIFFERENCE

_LINKS = {"logit": "log odds", "probit": "probit", "log": "log mean"}
_BINOMIAL_MEASURES = {
    "logit": "odds ratio",
    "log": "risk ratio",
    "cloglog": "hazard ratio",
    "identity": "risk difference",
}
_COUNT_MODELS = (
    discrete.Poisson,
    discrete.NegativeBinomial,
    discrete.NegativeBinomialP,
    discrete.GeneralizedPoisson,
    ConditionalPoisson,
    GenericZeroInflated,
)


def outcome_of(model: Any) -> str | None:
    names = getattr(model.data, "ynames", None)
    names = names[0] if isinstance(names, list) else names
    return None if names is None else str(names)


def on_link(link: str, outcome: str | None) -> str:
    return f"the {_LINKS.get(link.lower(), link + ' link')} of {outcome}"


def predictor_of(model: Any) -> str | None:
    """Name the scale of the effects, which may run against that of the outcome."""
    outcome = outcome_of(model)
    if isinstance(model, PHReg):
        return "the log hazard"
    kinds = {
        discrete.Logit: "logit",
        discrete.Probit: "probit",
        discrete.Poisson: "log",
    }
    for kind, name in kinds.items():
        if isinstance(model, kind):
            return on_link(name, outcome)
    if not isinstance(model, GLM):
        return outcome
    link = model.family.link
    name = type(link).__name__
    if (power := getattr(link, "power", 1)) != 1:
        return f"the mean of {outcome} to the power {power:g}"
    return outcome if name.lower() in ("identity", "power") else on_link(name, outcome)


def measure_of(model: Any) -> str:
    """Name a difference of two effects or, where that is a ratio's log, the ratio."""
    if isinstance(model, GLM):
        return _glm_measure(model.family)
    if isinstance(model, WLS | GLS | MixedLM):
        return "mean difference"
    if isinstance(model, PHReg):
        return "hazard ratio"
    if isinstance(model, discrete.Logit | ConditionalLogit):
        return "odds ratio"
    if isinstance(model, OrderedModel):
        is_logit = getattr(model.distr, "name", None) == "logistic"
        return "odds ratio" if is_logit else DIFFERENCE
    return "rate ratio" if isinstance(model, _COUNT_MODELS) else DIFFERENCE


def _glm_measure(family: families.Family) -> str:
    # Go by the name, as the probit and many other links are subclasses of the logit.
    link = type(family.link).__name__.lower()
    if getattr(family.link, "power", None) == 1:
        link = "identity"
    if isinstance(family, families.Binomial):
        return _BINOMIAL_MEASURES.get(link, DIFFERENCE)
    if link == "log":
        is_count = isinstance(family, families.Poisson | families.NegativeBinomial)
        return "rate ratio" if is_count else "mean ratio"
    return "mean difference" if link == "identity" else DIFFERENCE
