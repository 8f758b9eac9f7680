"""The tests of an order between any estimator's curves."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import ClassVar, Self

import numpy as np

from .._arrays import shares
from .._checks import one_of
from .._typing import Array
from ..cones.null_distributions import ChiBarSquare, NullDistribution
from ..cones.posets import heights
from ..cones.weights import QUICK, SimulationBudget
from ..designs.diagnostics import too_few
from ..inference.analysis import Analysis, simulated_weights
from ..inference.direction import direction_test
from ..inference.hypothesis_test import HypothesisTest, SecondaryTest
from ..inference.options import FitOptions
from ..nulls.ranking import PValue
from ..spaces.base import Space
from ..statistics.base import Statistic
from ..statistics.pooled import is_chain, why_no_chain
from ..statistics.scored import group_scores
from .estimator import Estimator

_OF_CONTRASTS = {
    "directed": ("directed chi-square", "directed"),
    "trend": ("trend chi-square", "trend"),
}
#: In a range, the variances of at most so many records times cuts are found; and the
#: contrasts that seem the weakest are tested at so many cuts.
_MOST_INFLUENCES, _WEAKEST = 2e7, 20
#: A plain p-value warns where the correction for skewness multiplies it by this.
_SKEWED = 1.5

_ANALYSES: dict[type[Estimator], type["CurveAnalysis"]] = {}


def analysis_type(kind: type[Estimator], has_design: bool) -> type["CurveAnalysis"]:
    """Return the general analysis, unless these data have one with exact p-values."""
    return CurveAnalysis if has_design else _ANALYSES.get(kind, CurveAnalysis)


def chosen_statistic(estimator: Estimator, name: str | None) -> str:
    """Check the name of a statistic, or return that of the default one."""
    names = [*_OF_CONTRASTS, *estimator.signed_statistics]
    name = one_of("statistic, for these data,", name or "directed", names)
    reason = why_no_chain(estimator.order, estimator.data.counts[..., None])
    if name != "directed" and reason:
        raise ValueError(
            f"statistic={name!r} does not apply here: {reason}. Use 'directed', or "
            f"pairwise(statistic={name!r})."
        )
    return name


class CurveAnalysis(Analysis):
    """Large-sample tests. ``class Own(CurveAnalysis, of=Kind)`` adds a permutation."""

    #: What a permutation test draws from, as a plural noun phrase.
    space_name: ClassVar[str] = ""

    def __init_subclass__(cls, of: type[Estimator]) -> None:
        _ANALYSES[of] = cls

    def __init__(
        self,
        estimator: Estimator,
        statistic_name: str,
        budget: SimulationBudget = QUICK,
        corrects_skewness: bool = False,
    ) -> None:
        self.corrects_skewness = corrects_skewness
        self.estimator, self.statistic_name = estimator, statistic_name
        self.order, self.data, self.budget = estimator.order, estimator.data, budget
        self.is_signed = statistic_name in estimator.signed_statistics
        self.is_chain = is_chain(self.order, self.data.groups)

    @classmethod
    def check(cls, kind: type[Estimator], options: FitOptions) -> None:
        """Refuse a method that these data do not allow."""
        options.require_asymptotic(*kind.why_no_permutation)

    def titles(self, name: str) -> tuple[str, str]:
        """Return a statistic's name in a heading, and in short."""
        title, short = (_OF_CONTRASTS | self.estimator.signed_statistics)[name]
        if self.data.design is not None and title.endswith(" z"):
            title = title.removesuffix("z") + "t"
        return title, short

    @property
    def against_title(self) -> str:
        """The name of the test against the order, in a summary."""
        return "cuts"

    @property
    def statistic_titles(self) -> tuple[str, str]:
        return self.titles(self.statistic_name)

    @property
    def gives_direction(self) -> bool:
        return not self.is_signed or self.estimator.implies(self.statistic_name)

    def _directed(self) -> HypothesisTest:
        return self.estimator.contrasts.directed(self.budget)

    @property
    def trend_weights(self) -> Array:
        """Those that set the groups above each step against their stratum's mean."""
        sizes, places = self.data.sizes, heights(self.order.edges, self.data.groups)
        is_above = 1.0 * (places[:, None] > np.arange(len(places) - 1))
        return sizes[..., None] * (is_above - (shares(sizes) @ is_above)[:, None])

    def _trend(self) -> HypothesisTest:
        return self.estimator.curves.contrasts(self.trend_weights).directed(self.budget)

    def _signed(self, name: str) -> HypothesisTest:
        doses = group_scores(self.order, self.data.groups)
        return self.estimator.scores(name).test(doses)

    def _against(self) -> HypothesisTest:
        return self.estimator.with_tails.against(self.data.counts.sum())

    def _large_sample(self, test: HypothesisTest) -> PValue:
        return test.corrected if self.corrects_skewness else test.asymptotic

    def pvalue(self, options: FitOptions) -> PValue:
        return self._large_sample(self.main)

    def _new_secondary(self, name: str) -> SecondaryTest | None:
        test = self.tests.get(name)
        return test.finished(self._large_sample(test)) if test else None

    def _new_tests(self) -> dict[str, HypothesisTest]:
        signed = self.estimator.signed_statistics
        builders: dict[str, Callable[[], HypothesisTest]] = {
            "directed": self._directed,
            "trend": self._trend,
            **{name: partial(self._signed, name) for name in signed},
            "against": self._against,
            "omnibus": self.estimator.omnibus,
        }
        tests = {name: HypothesisTest.later(own) for name, own in builders.items()}
        return {"main": tests.pop(self.statistic_name), **tests}

    def beside(self) -> dict[str, str]:
        """Return the titles of the tests that a summary gives beside the main one."""
        names = ["directed"]
        if self.is_chain:
            names += ["trend"] if self.data.groups > 2 else []
            names += list(self.estimator.signed_statistics)[:1]
        titles = {name: f"For the order ({self.titles(name)[1]})" for name in names}
        return titles | {
            "against": f"Against the order ({self.against_title})",
            "omnibus": "Omnibus ({})",
        }

    def remarks(self, pvalue: PValue) -> Iterator[str]:
        """Say what the method of the main p-value assumes or leaves out."""
        return iter(())

    def permutation(self) -> tuple[Statistic, Space, NullDistribution | None] | None:
        """Return what to draw the null distribution from, and its approximation."""
        return None

    @property
    def least_favorable(self) -> NullDistribution:
        null = self.main.null
        return null.widest() if isinstance(null, ChiBarSquare) else null

    def reversed(self) -> Self:
        return type(self)(
            self.estimator.reversed(),
            self.statistic_name,
            self.budget,
            self.corrects_skewness,
        )

    def simulation_note(self, null: NullDistribution) -> str | None:
        return simulated_weights(null.error) if null.error else None

    @property
    def design_diagnostic(self) -> str | None:
        return too_few(self.data.design.summary) if self.data.design else None

    def diagnostic(self, name: str) -> str | None:
        name = self.statistic_name if name == "main" else name
        test = self.tests.get(name, self.main)
        doubt = self.design_diagnostic or self.estimator.diagnostic(
            name, test.asymptotic.value
        )
        if doubt or self.corrects_skewness:
            return doubt
        plain, corrected = test.asymptotic.value, test.corrected.value
        if plain > 0.05 or corrected < _SKEWED * plain:
            return None
        return (
            "The groups are so unequal, in size or in follow-up, that the statistic is "
            f"skewed, and its plain p-value too small. The default method corrects "
            f"it, to {corrected:.2g}."
        )

    def ends(self, side: int) -> SecondaryTest | None:
        """Test that a chain's last group is above its first; for -1, below it."""
        estimator, groups = self.estimator, self.data.groups
        pair = estimator.compared(self.order.furthest_pair(groups)[:, ::side])
        if groups < 3 or not self.is_chain or not len(pair):
            return None
        contrasts = estimator.curves.contrasts(estimator.weights(pair))
        return direction_test(contrasts.intervals, contrasts.shift())

    def holds_between(self, margin: float, low: float, high: float) -> SecondaryTest:
        """Test that every contrast exceeds ``-margin``, everywhere in a range."""
        estimator = self.estimator
        knots, pairs = estimator.knots(low, high), estimator.compared(estimator.pairs)
        if not len(pairs):
            return SecondaryTest(0.0, 1.0)
        if len(knots) > _WEAKEST:
            weakest = np.argsort(self._rough_z(knots, pairs, margin))[:_WEAKEST]
            knots = np.union1d(knots[weakest], knots[[0, -1]])
        return SecondaryTest(*estimator.intervals_at(knots, pairs).least(margin))

    def _rough_z(self, knots: Array, pairs: Array, margin: float) -> Array:
        """Return the least z at each knot; of very many, by interpolated errors."""
        estimator, weights = self.estimator, self.estimator.weights(pairs)
        step = estimator.cuts_at_once
        most = min(max(_MOST_INFLUENCES // len(self.data), step), len(knots))
        grid = knots[np.linspace(0, len(knots) - 1, int(most)).round().astype(int)]
        errors = np.hstack(
            [
                estimator.curves_at(some)
                .contrasts(weights)
                .errors.reshape(len(pairs), -1)
                for some in np.array_split(grid, -(-len(grid) // step))
            ]
        )
        values = estimator.curves_at(knots).sums(weights).reshape(len(pairs), -1)
        errors = np.array([np.interp(knots, grid, own) for own in errors])
        z = np.divide(values + margin, errors, np.zeros(values.shape), where=errors > 0)
        return z.min(axis=0)
