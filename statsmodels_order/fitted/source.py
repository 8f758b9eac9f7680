"""A fit's estimates, with what is known of how they were made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from statsmodels.base._penalized import PenalizedMixin
from statsmodels.discrete.discrete_model import DiscreteModel
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_estimating_equations import GEE
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.regression.linear_model import GLS, GLSAR, WLS
from statsmodels.regression.mixed_linear_model import MixedLM

from .._typing import Array
from . import likelihoods
from .basis import CovarianceBasis
from .coefficients import Coefficients
from .likelihoods import Likelihood
from .terms import ModelFormula

_FIXED_SCALE = ("fixed scale", "fixed_scale")
_MODEL_BASED = ("nonrobust", "naive", *_FIXED_SCALE)


@dataclass(frozen=True, eq=False)
class Source:
    """Estimates, and the statsmodels results that they came from, if any.

    Without `results`, a reader fills in what it can of the fields from `naive_cov` on.
    """

    estimates: Coefficients
    results: Any = None
    #: How many parameters follow those that can be constrained.
    hidden: int = 0
    #: Reads the model's formula, if it has one. Only ``term=`` needs it.
    formula: Callable[[], ModelFormula | None] | None = None
    #: The factor by which the scale of `results` is too small.
    scale_error: float = 1.0
    #: What a summary must say of how the fit was read.
    notes: tuple[str, ...] = ()
    #: The covariance that the model itself implies.
    naive_cov: Array | None = None
    #: Marks the parameters whose estimates are known to be infinite.
    infinite: Array | None = None
    basis: CovarianceBasis | None = None
    own_likelihood: Likelihood | None = None
    #: If only the diagonal of the covariance is known, what to do about that.
    without_covariances: str | None = None

    @property
    def is_robust(self) -> bool:
        return self.estimates.cov_type not in _MODEL_BASED

    @property
    def has_data(self) -> bool:
        return self.results is not None and self.results.model.endog is not None

    @property
    def scale(self) -> float:
        return float(self.results.scale) * self.scale_error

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
    def likelihood(self) -> Likelihood | None:
        found = self._likelihood()
        return None if isinstance(found, str) else found

    def _likelihood(self) -> Likelihood | str:
        """Return the model's likelihood, or else say why it has none."""
        if self.results is None:
            return self.own_likelihood or "estimates alone have no likelihood"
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
            return likelihoods.generalized_linear(results, self.scale)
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
