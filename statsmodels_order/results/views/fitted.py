"""A fitted hypothesis and its estimates, in words and tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._typing import Array
from ...cones.null_distributions import StudentT
from ...data import print_labels
from ...fitted.coefficients import Coefficients
from ...fitted.hypothesis import Hypothesis
from ...fitted.restricted_fit import RestrictedFit
from ..formats.document import Span, Table
from ..formats.numbers import Numeral
from ..plots.coefficients import level_axis
from ..plots.response import Response
from ..problem import Wording

_MOST_ROWS = 30


def wording(estimates: Coefficients, hypothesis: Hypothesis) -> Wording:
    factor, constraints = hypothesis.factor, hypothesis.constraints
    null, claim = _stated(constraints.binding().chains()), _stated(constraints.chains())
    if factor is None:
        title = "Test of Inequality Constraints"
        null, claim = f"Every constraint binds: {null}.", f"{claim}."
    else:
        title = "Order Test for a Factor"
        if hypothesis.region.rank == np.linalg.matrix_rank(factor.effects):
            null = f"All levels of {factor.name} have the same effect."
        else:
            null = f"These levels have the same effect: {null}."
        claim = f"The effects{_on(estimates)} are ordered: {claim}."
    ways = f"a larger effect{_on(estimates)}", f"a smaller effect{_on(estimates)}"
    return Wording("InequalityTest", title, hypothesis.order, null, claim, ways=ways)


def _on(estimates: Coefficients) -> str:
    return f" on {estimates.predictor}" if estimates.predictor else ""


def _stated(chains: Sequence[list[str]]) -> str:
    texts = [
        " ".join(chain if len(chain) < 24 else [*chain[:6], "...", *chain[-4:]])
        for chain in chains
    ]
    return ", ".join(texts if len(texts) <= 12 else [*texts[:4], "...", *texts[-2:]])


def _printed(value: float) -> Numeral:
    is_plain = value == 0 or 5e-4 <= abs(value) < 1e7
    return Numeral(f"{value + 0.0:.4f}" if is_plain else f"{value:.3e}")


def _table(
    caption: str,
    corner: str,
    stub: Sequence[str],
    rows: Array,
    estimates: Coefficients,
    fit: RestrictedFit,
) -> Table:
    fits = [estimates.params, fit.restricted, fit.null]
    free, *fitted = (combined(rows, params) for params in fits if params is not None)
    columns = free, estimates.errors(rows), *fitted
    return Table(
        caption,
        corner,
        [Span("", ["free", "std err", "H1", "H0"][: len(columns)])],
        [
            [name, *map(_printed, values)]
            for name, *values in zip(stub, *columns, strict=True)
        ],
    )


def combined(rows: Array, params: Array) -> Array:
    """Return ``rows @ params``, with 0 for what cancels to round-off."""
    values = rows @ params
    return np.where(abs(values) < 1e-11 * (abs(rows) @ abs(params)), 0.0, values)


def parameter_table(
    estimates: Coefficients,
    hypothesis: Hypothesis,
    fit: RestrictedFit,
    only_constrained: bool = False,
) -> Table:
    """Show the parameters; of very many, or if asked, only the constrained ones."""
    shown: Any = np.ones(len(estimates.names), bool)
    caption = "Parameters, free and as fitted under each hypothesis"
    if only_constrained or len(shown) > _MOST_ROWS:
        shown = hypothesis.constraints.matrix.any(axis=0)
        caption = "Constrained p" + caption[1:]
    stub = [estimates.names[place] for place in np.flatnonzero(shown)]
    rows = np.eye(len(shown))[shown]
    return _table(caption, "Parameter", stub, rows, estimates, fit)


def level_table(
    estimates: Coefficients, hypothesis: Hypothesis, fit: RestrictedFit
) -> Table | None:
    """Show a factor's effects, unless the parameters are those already."""
    factor = hypothesis.factor
    if factor is None:
        return None
    coding = factor.effects[1:, factor.effects.any(axis=0)]
    if np.array_equal(coding, np.eye(len(coding))):
        return None
    stub = print_labels(factor.levels)
    caption = f"Each level's effect, less that of {stub[0]}"
    return _table(caption, factor.name, stub, factor.effects, estimates, fit)


def level_response(
    estimates: Coefficients, hypothesis: Hypothesis, fit: RestrictedFit, alpha: float
) -> Response:
    """Return each level's effect, less that of the first."""
    factor = hypothesis.factor
    assert factor is not None
    free, errors = factor.effects @ estimates.params, estimates.errors(factor.effects)
    critical = StudentT(estimates.df).critical(alpha / 2)
    return Response(
        factor.levels,
        free,
        free[:, None] + np.outer(errors, [-critical, critical]),
        factor.effects @ fit.restricted,
        factor.name,
        level_axis(estimates, factor),
        hypothesis.is_path,
    )
