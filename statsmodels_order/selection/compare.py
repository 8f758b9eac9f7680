"""Weigh order hypotheses against each other, by GORICA or GORIC."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from scipy import special
from statsmodels.tools.sm_exceptions import PrecisionWarning

from .._checks import one_of, warn
from ..models.base import OrderModel
from ..results.results import TestResults
from .count_evidence import CountEvidence
from .evidence import FittedEvidence, Row


def compare_hypotheses(
    results: Any,
    hypotheses: Mapping[Any, Any],
    *,
    rest: str = "unconstrained",
    criterion: str = "gorica",
    cov: Any = None,
) -> pd.DataFrame:
    """Say which of several orders the data favour, by an information criterion.

    Parameters
    ----------
    results : statsmodels results, array_like or model
        As for `InequalityTest`; or a model of this package, whose counts are used.
    hypotheses : dict
        A name for each hypothesis. For a fitted model, a hypothesis is the
        ``constraints`` of `InequalityTest`, or a dict of its ``term``, ``order``,
        ``root`` and ``peak``. For a model of this package it is an order or a type of
        bias, or a dict of the class's arguments, such as ``{"order": "umbrella",
        "peak": 2}``. The order ``"null"`` stands for no difference.
    rest : {"unconstrained", "complement"}
        The last row, which guards against choosing the best of poor hypotheses: no
        restriction, or all that a single hypothesis excludes.
    criterion : {"gorica", "goric"}
        GORICA needs only the estimates and their covariance. GORIC maximises the
        model's own likelihood under each hypothesis. For counts both use the
        likelihood, and give the same weights.
    cov : array_like or DataFrame, optional
        As for `InequalityTest`.

    Returns
    -------
    DataFrame
        A row for each hypothesis, and last the rest. ``loglik`` is the restricted
        log-likelihood, for GORICA less its free maximum; ``penalty`` the expected
        number of free parameters; ``criterion`` is ``2 * (penalty - loglik)``; and
        ``weight`` is the share of support. ``attrs["error"]`` holds the largest
        standard error of a simulated penalty, or 0.

    References
    ----------
    Kuiper, Hoijtink and Silvapulle (2011). An Akaike-type information criterion for
    model selection under inequality constraints. Biometrika 98, 495-501.

    Altinisik et al. (2021). Evaluation of inequality constrained hypotheses using a
    generalization of the AIC. Psychological Methods 26, 599-621.

    Examples
    --------
    >>> from statsmodels_order import LocalOrderMultinomial, compare_hypotheses
    >>> model = LocalOrderMultinomial([12, 25, 31, 18])
    >>> orders = {"rises": "increasing", "peaks": {"order": "umbrella", "peak": 2}}
    >>> compare_hypotheses(model, orders)["weight"].round(2).to_dict()
    {'rises': 0.18, 'peaks': 0.66, 'unconstrained': 0.16}
    """
    one_of("criterion", criterion, ("gorica", "goric"))
    is_complement = (
        one_of("rest", rest, ("unconstrained", "complement")) == "complement"
    )
    _check_names(hypotheses, rest)
    evidence = _evidence(results, cov, criterion)
    rows: list[Row] = []
    for name, given in hypotheses.items():
        try:
            rows += evidence.rows(given, is_complement)
        except ValueError as error:
            raise ValueError(f"Hypothesis {name!r}: {error}") from None
    if not is_complement:
        rows.append(evidence.unconstrained())
    index = pd.Index([*hypotheses, rest], name="hypothesis", tupleize_cols=False)
    frame = pd.DataFrame(rows, index, dtype=float)
    frame.attrs["error"] = worst = float(frame.pop("error").max())
    frame["criterion"] = 2 * (frame["penalty"] - frame["loglik"])
    frame["weight"] = special.softmax(-frame["criterion"].to_numpy() / 2)
    if worst:
        warn(
            "Some penalties rest on simulated weights. The standard error of each is "
            f"at most {worst:.1g}, which is also about the relative error of a weight.",
            PrecisionWarning,
        )
    return frame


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


def _evidence(results: Any, cov: Any, criterion: str) -> FittedEvidence | CountEvidence:
    if isinstance(results, TestResults):
        raise TypeError("results must be the model itself, not what its fit() returns.")
    if not isinstance(results, OrderModel):
        return FittedEvidence(results, cov, criterion)
    if cov is not None:
        raise ValueError("cov= belongs to estimates. With counts, leave it out.")
    return CountEvidence(results, criterion)
