"""Weigh order hypotheses against each other, by GORICA, GORIC or Bayes factors."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_args

import pandas as pd
from scipy import special
from statsmodels.tools.sm_exceptions import PrecisionWarning

from .._checks import flag, is_number, one_of, warn
from .._running import progress_bar
from .._typing import Criterion, Seed
from ..models.base import OrderModel
from ..results.results import TestResults
from .bayes import BayesEvidence, bayes_frame
from .contrast_evidence import ContrastEvidence, contrast_evidence
from .count_evidence import CountEvidence
from .dirichlet_mass import Watch
from .evidence import FittedEvidence

T = TypeVar("T")


def compare_hypotheses(
    results: Any,
    hypotheses: Mapping[Any, Any],
    *,
    rest: str = "unconstrained",
    criterion: Criterion = "gorica",
    cov: Any = None,
    prior: float = 1,
    rng: Seed = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Say which of several orders the data favour.

    Parameters
    ----------
    results : statsmodels results, array_like or model
        As for `InequalityTest`; or a model of this package.
    hypotheses : dict
        A name for each hypothesis. For a fitted model, a hypothesis is the
        ``constraints`` of `InequalityTest`, or a dict of its ``term``, ``order``,
        ``control`` and ``peak``. For a model of this package it is an order or a type
        of bias, or a dict of the class's arguments, such as ``{"order": "umbrella",
        "peak": 2}``. The order ``"null"`` stands for no difference.
    rest : {"unconstrained", "complement"}
        The last row, which guards against choosing the best of poor hypotheses: no
        restriction, or all that a single hypothesis excludes.
    criterion : {"gorica", "goric", "bayes"}
        GORICA needs only the estimates and their covariance. GORIC maximises the
        model's own likelihood under each hypothesis. For counts both use the
        likelihood, and give the same weights. ``"bayes"`` gives Bayes factors, for
        a model of counts. A design, covariates, amounts at cuts, censored times and
        pairs take GORICA alone, at the model's own cuts.
    cov : array_like or DataFrame, optional
        As for `InequalityTest`.
    prior : float
        For Bayes factors, the Dirichlet parameter of every cell, 0.1 or more. The
        default is uniform, and 0.5 is Jeffreys' prior.
    rng : int or numpy.random.Generator, optional
        For Bayes factors that are simulated. By default the seed is fixed.
    progress : bool
        Count the steps of that simulation on a bar, which needs tqdm.

    Returns
    -------
    DataFrame
        A row for each hypothesis, and last the rest. ``loglik`` is the restricted
        log-likelihood, for GORICA less its free maximum; ``penalty`` the expected
        number of free parameters; ``criterion`` is ``2 * (penalty - loglik)``; and
        ``weight`` is the share of support. ``attrs["error"]`` holds the largest
        standard error of a simulated penalty, or 0.

        With ``"bayes"`` the columns are ``bayes_factor``, against no restriction; its
        standard ``error``, which is 0 unless it is simulated; ``weight``, the
        posterior probability if all rows were equally likely beforehand; and
        ``log_bayes_factor``, which keeps its digits beyond the range of floats.
        ``attrs["error"]`` is then the largest relative standard error.

    Warns
    -----
    HypothesisTestWarning
        If the data are too sparse for the criterion, or if the prior or the many
        cuts make the null win although a test rejects it.

    References
    ----------
    Kuiper, Hoijtink and Silvapulle (2011). An Akaike-type information criterion for
    model selection under inequality constraints. Biometrika 98, 495-501.

    Altinisik et al. (2021). Evaluation of inequality constrained hypotheses using a
    generalization of the AIC. Psychological Methods 26, 599-621.

    Klugkist, Kato and Hoijtink (2005). Bayesian model selection using encompassing
    priors. Statistica Neerlandica 59, 57-69.

    Examples
    --------
    >>> from statsmodels_order import LocalOrderMultinomial, compare_hypotheses
    >>> model = LocalOrderMultinomial([12, 25, 31, 18])
    >>> orders = {"rises": "increasing", "peaks": {"order": "umbrella", "peak": 2}}
    >>> compare_hypotheses(model, orders)["weight"].round(2).to_dict()
    {'rises': 0.18, 'peaks': 0.66, 'unconstrained': 0.16}
    >>> factors = compare_hypotheses(model, orders, criterion="bayes")
    >>> factors["bayes_factor"].round(2).to_dict()
    {'rises': 0.29, 'peaks': 6.06, 'unconstrained': 1.0}
    """
    one_of("criterion", criterion, get_args(Criterion))
    is_complement = (
        one_of("rest", rest, ("unconstrained", "complement")) == "complement"
    )
    flag("progress", progress)
    _check_names(hypotheses, rest)
    _check_source(results, cov)
    index = pd.Index([*hypotheses, rest], name="hypothesis", tupleize_cols=False)
    if criterion == "bayes":
        with progress_bar(progress, None, "steps") as advance:
            bayes = BayesEvidence(results, prior, rng, Watch(advance))
            factors = _rows(bayes.rows, bayes.unconstrained, hypotheses, is_complement)
        frame = bayes_frame(factors, index)
        bayes.check_prior(list(hypotheses.values()), int(frame["weight"].argmax()))
        return frame
    if rng is not None or not (is_number(prior) and prior == 1):
        raise ValueError("prior= and rng= belong to criterion='bayes'. Leave them out.")
    evidence = _evidence(results, cov, criterion)
    rows = _rows(evidence.rows, evidence.unconstrained, hypotheses, is_complement)
    frame = pd.DataFrame(rows, index, dtype=float)
    frame.attrs["error"] = worst = float(frame.pop("error").max())
    frame["criterion"] = 2 * (frame["penalty"] - frame["loglik"])
    frame["weight"] = special.softmax(-frame["criterion"].to_numpy() / 2)
    if isinstance(evidence, ContrastEvidence):
        winner = int(frame["weight"].argmax())
        evidence.check_winner(list(hypotheses.values()), winner)
    if worst:
        warn(
            "Some penalties rest on simulated weights. The standard error of each is "
            f"at most {worst:.1g}, which is also about the relative error of a weight.",
            PrecisionWarning,
        )
    return frame


def _evidence(
    results: Any, cov: Any, criterion: str
) -> FittedEvidence | ContrastEvidence | CountEvidence:
    if not isinstance(results, OrderModel):
        return FittedEvidence(results, cov, criterion)
    of_contrasts = contrast_evidence(results) if criterion == "gorica" else None
    return of_contrasts or CountEvidence(results, criterion)


def _check_names(hypotheses: Any, rest: str) -> None:
    if not isinstance(hypotheses, Mapping):
        raise TypeError(
            "hypotheses must be a dict with a name for each, such as "
            f"{{'rises': 'b >= a'}}; got a {type(hypotheses).__name__}."
        )
    if not hypotheses:
        raise ValueError("hypotheses is empty. Give at least one.")
    if rest in hypotheses:
        raise ValueError(f"{rest!r} is the last row's name. Choose another.")
    if rest == "complement" and len(hypotheses) > 1:
        raise ValueError(
            f"rest='complement' takes one hypothesis; got {len(hypotheses)}. Compare "
            "each with its own complement, or use rest='unconstrained'."
        )


def _check_source(results: Any, cov: Any) -> None:
    if isinstance(results, TestResults):
        raise TypeError("results must be the model itself, not what its fit() returns.")
    if isinstance(results, OrderModel) and cov is not None:
        raise ValueError("cov= belongs to estimates. With counts, leave it out.")


def _rows(
    own: Callable[[Any, bool], list[T]],
    unconstrained: Callable[[], T],
    hypotheses: Mapping[Any, Any],
    is_complement: bool,
) -> list[T]:
    rows = []
    for name, given in hypotheses.items():
        try:
            rows += own(given, is_complement)
        except ValueError as error:
            raise ValueError(f"Hypothesis {name!r}: {error}") from None
    return rows if is_complement else [*rows, unconstrained()]
