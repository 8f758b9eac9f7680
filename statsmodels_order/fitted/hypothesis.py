"""A hypothesis on a model's parameters, read and checked against the fit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from statsmodels.tools.sm_exceptions import ConvergenceWarning

from .._checks import warn
from .._lazy import cached_property
from ..data import DEFAULT_ORDER, is_explicit, with_control
from .constraints import Constraints, read_constraints
from .estimability import check_fit
from .factors import FactorLevels, factor_constraints, warn_of_coded_numbers
from .reduction import independent_rows, recession, reduced
from .region import Region
from .source import Source

REVERSED = {"increasing": "decreasing", "decreasing": "increasing"}


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Constraints in their simplest form; `dropped` followed from these."""

    constraints: Constraints
    order: str = "constraints"
    factor: FactorLevels | None = None
    dropped: Sequence[str] = ()
    #: What is amiss with the fit, if too little to refuse it.
    diagnostic: str | None = None

    @cached_property
    def region(self) -> Region:
        return Region(self.constraints)

    @cached_property
    def cone(self) -> Region:
        """The region itself, or else the largest cone that fits in at its every point.

        In that a range shrinks to an equality. No estimate is further from the region
        than from the cone at the true point, so the cone's distribution is a bound.
        """
        region = self.region
        return region if region.is_cone else Region(recession(self.constraints))

    @property
    def is_path(self) -> bool:
        """Whether the order runs from each level of the factor to the next."""
        return self.order in (*REVERSED, "umbrella")

    @property
    def inequalities(self) -> Constraints:
        return self.constraints.take(~self.constraints.equal)

    def null(self) -> "Hypothesis":
        """Return the hypothesis that every constraint binds."""
        return replace(self, constraints=self.constraints.binding())


def read_hypothesis(
    source: Source,
    constraints: Any = None,
    term: Any = None,
    order: Any = DEFAULT_ORDER,
    root: Any = None,
    peak: Any = None,
    control: Any = None,
    reverse: bool = False,
) -> Hypothesis:
    order, root = with_control(order, root, control)
    if (constraints is None) == (term is None):
        raise ValueError(
            "Give either constraints, such as 'a >= b >= 0', or term=, the factor "
            f"whose levels are in order; got {'neither' if term is None else 'both'}."
        )
    if term is not None:
        factor, given = factor_constraints(source, term, order, root, peak)
        name = "partial" if is_explicit(order) else order
    elif is_explicit(order) or order != "increasing" or (root, peak) != (None, None):
        raise ValueError(
            "order=, control= and peak= belong to term=. With constraints, leave them "
            "out."
        )
    elif isinstance(constraints, str) and not is_explicit(constraints):
        raise ValueError(
            f"The constraints {constraints[:60]!r} have no >=, <= or =. To put a "
            "factor's levels in order, name it in term= and the order in order=."
        )
    else:
        factor, name = None, "constraints"
        given = read_constraints(constraints, source.estimates.names, source.hidden)
    if reverse:
        given, name = given.reversed(), REVERSED.get(name, f"{name}, reversed")
        if factor and factor.edges:
            factor = replace(factor, edges=tuple((b, a) for a, b in factor.edges))
    simplest, kept = reduced(given)
    warn_of_coded_numbers(source)
    diagnostic = check_fit(source, simplest.matrix[independent_rows(simplest)[0]])
    if diagnostic:
        warn(diagnostic, ConvergenceWarning)
    return Hypothesis(
        simplest, name, factor, given.take(~kept).statements(), diagnostic
    )
