"""Exact and Monte Carlo p-values for unweighted pairs, by swapping within each."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ..._lazy import cached_property
from ...cones.null_distributions import ChiBarSquare, NullDistribution, StudentT
from ...cones.weights import constraint_weights, convolve
from ...curves.analysis import CurveAnalysis
from ...curves.estimator import Estimator
from ...inference import methods
from ...inference.hypothesis_test import HypothesisTest, SecondaryTest
from ...inference.options import FitOptions
from ...nulls.exact import ExactTestRefused, exact_seconds
from ...nulls.ranking import PValue, Ranking
from ...orders.groups import GroupOrder
from ...results.formats.document import Detail
from ...spaces.base import Space
from ...spaces.signs import SignFlips
from ...statistics.base import Statistic
from ...statistics.directed import Directed
from ...tuning import costs, thresholds
from .estimator import PairedMeans
from .moves import Pairs
from .statistics import PairedDirected, PairedScore, StuartMaxwell

#: Up to so many levels, and pairs that moved, an exact sum may take pairs as strata.
_MOST_LEVELS, _MOST_STRATA, _MOST_AUTO_STRATA = 12, 20_000, 500


class SignFlipAnalysis(CurveAnalysis, of=PairedMeans):
    """A swap only negates a pair's differences, so their squares give the variance."""

    estimator: PairedMeans
    space_name = "ways to swap the two outcomes within pairs"

    @classmethod
    def check(cls, kind: type[Estimator], options: FitOptions) -> None:
        if options.tiebreak:
            raise ValueError("tiebreak=True does not apply with paired=True.")

    @property
    def _looks_into_tails(self) -> bool:
        """Whether the test against the order is that for amounts, at many cuts."""
        asked = self.estimator.asked
        is_wider = asked.listed is None or asked.between is not None
        return self.pairs.cuts is not None and is_wider

    @property
    def against_title(self) -> str:
        return super().against_title if self._looks_into_tails else "Wald"

    @property
    def pairs(self) -> Pairs:
        return self.estimator.moves

    @cached_property
    def _directed_statistic(self) -> PairedDirected:
        return PairedDirected(self.pairs)

    @cached_property
    def statistic(self) -> PairedDirected:
        if not self.is_signed:
            return self._directed_statistic
        scores = self.estimator.level_scores(self.statistic_name)
        return PairedScore(replace(self.pairs, scored=scores))

    @cached_property
    def _opposite(self) -> PairedDirected:
        return PairedDirected(self.pairs.reversed())

    @cached_property
    def _omnibus(self) -> StuartMaxwell:
        return StuartMaxwell(self.pairs)

    @property
    def space(self) -> SignFlips:
        return SignFlips(self.pairs.signed)

    def _distance(self) -> float:
        """Wald's distance from the order, with d's centred covariance.

        Centring turns each z**2 into ``z**2 / (1 - z**2 / n)``, and so the largest too.
        The divisor is kept from 0, where every pair makes the same move.
        """
        value, nobs = self._opposite.observed, self.pairs.nobs
        return value / max(1 - value / nobs, 1 / nobs)

    def _chi_bar(self, is_centred: bool) -> ChiBarSquare:
        factor = self._directed_statistic.factor
        if not factor.size:
            return ChiBarSquare(convolve([]))
        if is_centred:
            table, differences = self.pairs.signed, self.pairs.differences
            varies = np.ptp(differences[table > 0], axis=0) > 0
            centred = differences - table @ differences / table.sum()
            if varies.any():
                factor = np.sqrt(table)[:, None] * centred[:, varies]
        if len(factor) > factor.shape[1]:
            factor = np.linalg.qr(factor, mode="r")
        return ChiBarSquare(constraint_weights(factor, self.budget).polar())

    def _main_null(self) -> NullDistribution:
        if self.is_signed and self.statistic.factor.size:
            return StudentT()
        return self._chi_bar(False)

    def _df(self) -> int:
        return self._omnibus.basis.shape[1]

    def permutation(self) -> tuple[Statistic, Space, NullDistribution | None]:
        null = self.main.null if self.is_trusted("main") else None
        return self.statistic, SignFlips(self.statistic.table), null

    def beside(self) -> dict[str, str]:
        rows = super().beside()
        names = ["against"] if self.is_saturated else ["against", "omnibus"]
        return {name: rows[name] for name in names}

    def remarks(self, pvalue: PValue) -> Iterator[str]:
        if not self.statistic.factor.size:
            yield "No pair moves across a cut, so there is nothing to test and p is 1."
        if pvalue.method != "asymptotic" and pvalue.value <= 0.05:
            yield Detail(
                "Swapping takes the pairs to be exchangeable under H0. If rare, long "
                "moves that the sample missed balance many short ones, the margins "
                "may be equal after all."
            )
        if not (self.secondary("against") and self.secondary("omnibus")):
            yield "The against or omnibus row would take long, and is left out."
        if not self.is_saturated:
            yield Detail("The omnibus test is Stuart and Maxwell's.")

    @property
    def is_saturated(self) -> bool:
        """Whether each move has a degree of freedom, which fixes the omnibus test."""
        table = self.pairs.signed
        return self._df() >= table.sum() - table[len(table) // 2] > 0

    def _new_tests(self) -> dict[str, HypothesisTest]:
        return {
            "main": HypothesisTest(lambda: self.statistic.observed, self._main_null),
            "against": HypothesisTest.later(self._against)
            if self._looks_into_tails
            else HypothesisTest(self._distance, partial(self._chi_bar, True)),
            "omnibus": HypothesisTest(
                lambda: self._omnibus.observed,
                lambda: ChiBarSquare(convolve([]), self._df()),
                self._df,
            ),
        }

    def _has_enough_moves(self, statistic: PairedDirected) -> bool:
        """Count each contrast's moves as ``sum(d**2)**2 / sum(d**4)``."""
        factor, table = statistic.factor, statistic.table
        if not factor.size:
            return True
        moves = (table + table[::-1])[len(factor) + 1 :]
        fewest = 1 / ((factor**4).T @ (1 / moves)).max()
        # One sum of moves that are all alike goes in coarse steps.
        is_smooth = (
            len(factor) > 1 if isinstance(statistic, PairedScore) else self._df() > 1
        )
        return fewest >= thresholds.LEAST_MOVES[is_smooth] - 1e-9

    def is_trusted(self, name: str) -> bool:
        if name == "against" and self._looks_into_tails:
            return True
        statistic = self.statistic if name == "main" else self._directed_statistic
        if name == "against":  # Centring inflates it, by a share that falls with n.
            needed = thresholds.LEAST_PAIRS_A_CONTRAST * self._df()
            return self._has_enough_moves(statistic) and self.pairs.nobs >= needed
        return self._has_enough_moves(statistic)

    def diagnostic(self, name: str) -> str | None:
        if self.is_trusted(name) or not self.tests[name].statistic:
            return None
        rely = (
            "the exact or Monte Carlo p-value"
            if name == "main"
            else "the p-value that summary() and summary_frame() give"
        )
        return (
            "Too few pairs move across some cut for the large-sample distribution to "
            f"be sure of its level. Rely on {rely}."
        )

    def hides_asymptotic(self, method: str) -> bool:
        return method != "asymptotic" and not self.is_trusted("main")

    def _trusted(self, name: str, may_simulate: bool = True) -> PValue | None:
        test = self.tests[name]
        is_used = self.is_trusted(name) and (may_simulate or not test.null.error)
        return test.asymptotic if is_used else None

    def _new_secondary(self, name: str) -> SecondaryTest | None:
        if name not in self.tests:
            return None
        if self.is_trusted(name):
            return self.tests[name].finished()
        statistic = self._opposite if name == "against" else self._omnibus
        pvalue = methods.for_secondary_test(Ranking(statistic), self.space)
        return self.tests[name].finished(pvalue) if pvalue else None

    def _to_sum(self, options: FitOptions) -> tuple[Ranking, Space]:
        """Choose between listing the flips, and convolving the change in the margins.

        The second takes the pairs as strata, and suits many pairs on a short scale.
        """
        pairs, is_exact = self.pairs, options.method == "exact"
        flips = Ranking(self.statistic), SignFlips(self.statistic.table)
        moved = pairs.counts @ (pairs.before != pairs.after)
        if (
            options.method == "monte_carlo"
            or self.is_signed
            or pairs.cuts is not None
            or len(pairs.scores) > _MOST_LEVELS
            or not 1 < moved <= (_MOST_STRATA if is_exact else _MOST_AUTO_STRATA)
        ):
            return flips
        limit = np.inf if is_exact else costs.EXACT_MAIN_SECONDS
        with suppress(ExactTestRefused):
            limit = min(limit, exact_seconds(*flips))
        if limit > costs.FREE_SECONDS:
            order, table = GroupOrder(pairs.name, pairs.scores), pairs.as_strata()
            strata = Ranking(Directed(order, table)), order.space(table)
            with suppress(ExactTestRefused):
                if exact_seconds(*strata) < limit:
                    return strata
        return flips

    def pvalue(self, options: FitOptions) -> PValue:
        if options.method == "asymptotic":
            return self.main.asymptotic
        asymptotic = partial(self._trusted, "main", options.named_resamples is None)
        return methods.choose(*self._to_sum(options), asymptotic, options)

    def seconds(self, options: FitOptions) -> float:
        if options.method == "asymptotic":
            return 0.0
        return methods.seconds(*self._to_sum(options), options)
