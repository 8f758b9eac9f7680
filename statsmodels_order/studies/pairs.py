"""The study of two outcomes of the same subjects."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._typing import Array
from ..curves.observations import Observations
from ..data import NumericRecords
from ..orders.cuts import CUTS
from ..results.problem import Problem
from .base import Segment, Unsummarised
from .curves import CurveStudy

#: Numbers with more distinct values than this are cut at quantiles.
_MOST_LEVELS = 100


@dataclass(frozen=True, eq=False)
class PairedStudy(CurveStudy):
    """The problem's table holds the two margins."""

    #: Whether the scores are amounts, between which a cut can lie.
    has_numbers: bool = False

    def _columns(self, data: Observations) -> Array:
        return np.searchsorted(self.order.scores, data.outcome)

    @property
    def _has_too_many(self) -> bool:
        return self.has_numbers and len(self.order.scores) > _MOST_LEVELS

    def summarised(self, records: Unsummarised) -> Self:
        if self.asked.needs_cuts and not self.has_numbers:
            raise ValueError(
                "cuts= needs an outcome that is a number, and so does between=. Give "
                "the categories' values in scores=, or leave it out."
            )
        study = self
        if not self.asked.needs_cuts and self._has_too_many:
            study = replace(self, asked=replace(self.asked, cuts=CUTS))
        return super(PairedStudy, study).summarised(records)

    def _problem_of(self, segment: Segment) -> Problem:
        """Give a segment of amounts its own, as a fit by itself would have."""
        assert isinstance(segment.records, NumericRecords)
        data, problem = segment.records.observations, self.problem
        if not len(data):
            raise ValueError("There are no complete pairs to test.")
        held = np.unique(self._columns(data))
        if len(held) < 2 or not (self.asked.needs_cuts or self._has_too_many):
            return problem
        scores = tuple(np.array(self.order.scores)[held].tolist())
        return replace(
            problem,
            order=replace(self.order, scores=scores),
            table=problem.table[..., held],
            layout=replace(
                problem.layout, categories=problem.layout.categories.take(held)
            ),
        )

    def statistic(self, name: str | None, tiebreak: bool = False) -> str:
        is_unranked = name == "rank" and self.order.name != "stochastic"
        if tiebreak or is_unranked or name not in (None, "directed", "linear", "rank"):
            asked = "tiebreak=True" if tiebreak else f"statistic={name!r}"
            raise ValueError(
                f"{asked} does not apply with paired=True, whose statistic is "
                "'directed', 'linear' or, in the stochastic order, 'rank'. The "
                "signed-rank and sign tests are those of SymmetryBiasTest, as "
                "statistic='rank' and 'sign'."
            )
        return name or "directed"

    def check_independent(self, member: str) -> None:
        raise ValueError(
            f"{member} is for independent groups. With paired=True there is one "
            "comparison: call fit()."
        )

    def why_no_likelihood(self) -> str:
        return "The groups' likelihood would ignore the pairing."
