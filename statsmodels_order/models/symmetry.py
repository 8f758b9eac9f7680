"""Symmetry about a centre against a bias to one side."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Never

from .._checks import flag, one_of
from .._typing import (
    BiasType,
    Column,
    Label,
    Missing,
)
from ..data import (
    Design,
    Formula,
    Records,
    SampleReader,
    SignedReader,
    paired_records,
)
from ..orders.bias import TYPES, BiasOrder
from ..orders.bias_strata import StratifiedBiasOrder
from ..results.views.bias import wording
from ..studies.tables import SignedStudy
from .arguments import Labels, Levels, NaValues, SharedArguments, with_shared_docs
from .base import OrderModel


@with_shared_docs
class SymmetryBiasTest(OrderModel[Never]):
    """Test symmetry about a centre against positive biasedness.

    Parameters
    ----------
    data : array_like, dict, Series or DataFrame
        Signed counts, a square before-and-after table, or records. Formulas are
        ``~ change``, ``~ I(after - before)``, ``after ~ before`` and, for a row a
        visit, ``score ~ visit | subject``.
    bias : {"0", "I", "II", "III", "IIIa", "IIIb", "IV"}
        The type of bias. With r the ratio of the probability at a distance above
        the centre to that at the same distance below:

        * ``"0"``: more mass lies above than below;
        * ``"I"``: each upper tail is at least its mirror;
        * ``"II"``: each r is at least 1;
        * ``"III"``: r does not decrease;
        * ``"IIIa"``: III and 0;
        * ``"IIIb"``: the ratio of tails does not decrease, and 0;
        * ``"IV"``: II and III.
    center : number or label, optional
        By default 0 for numbers, and the middle of a bare list or of an ordered
        scale. For those it is a label, or a position from 0 that may end in .5.
    reverse : bool
        Test for negative bias.
    before, after : str, optional
        The columns of paired records. The change is the difference of their values
        where those are numbers, else of their steps on the scale. With
        ``score ~ visit | subject`` they name the two visits.
    outcome : str, optional
        The column of records that holds the signed value.
    strata : str or list of str, optional
        The column of strata, or several to cross. Symmetry and the bias are then
        claimed within each. The likelihood ratio adds up over them, and ranks are
        taken within them.
    %(reading)s

    Notes
    -----
    The default statistic is the likelihood ratio. For continuous data use
    ``fit(statistic="rank")``, Wilcoxon's signed-rank test. To claim only that more
    moved up than down, use ``bias="0"`` with ``fit(statistic="sign")``.

    References
    ----------
    Oh (2007). Order restricted tests for symmetry against positive biasedness.
    Types IIIa and IIIb, and their likelihood ratio tests.

    Dykstra, Kochar and Robertson (1995b). Likelihood ratio tests for symmetry against
    one-sided alternatives. Those of Types I and II.

    Yanagimoto and Sibuya (1972). Test of symmetry of a one-dimensional distribution
    against positive biasedness. Its earlier types.

    Examples
    --------
    >>> from statsmodels_order import SymmetryBiasTest
    >>> result = SymmetryBiasTest([0, 3, 4, 9, 3, 7, 2], "IV").fit()
    >>> print(f"{result.statistic:.4f} {result.pvalue:.4f} {result.method}")
    4.4182 0.0632 exact
    """

    _usage = (
        "'~ change', '~ I(after - before)', 'after ~ before' or "
        "'score ~ visit | subject'"
    )

    def __init__(
        self,
        data: Any,
        bias: BiasType = "I",
        *,
        center: Label = None,
        reverse: bool = False,
        before: Label = None,
        after: Label = None,
        categories: Levels | None = None,
        outcome: Label = None,
        freq_weights: Column = None,
        missing: Missing = "drop",
        na_values: NaValues = None,
        trials: Column = None,
        design: Design | None = None,
        strata: Labels = None,
    ) -> None:
        order = BiasOrder(one_of("bias", bias, TYPES), flag("reverse", reverse))
        shared = SharedArguments(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            design=design,
        )
        sample = SampleReader(**shared.read_options(data), is_signed=True)
        signed = SignedReader(sample, center, before, after).read(data, strata)
        if signed.counts.layout.strata:
            order = StratifiedBiasOrder(order.name, order.reverse)
        words = wording(type(self).__name__, order, signed.subject, signed.centre)
        self._hold(shared.of_table(SignedStudy, signed.counts, order, words))

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        if len(formula.left) != 1 or formula.right is None:
            return formula.one_sample()
        (left,), right, given = formula.left, formula.right, formula.given
        if len(given) == 1:
            return {"outcome": left, "visit": right, "subject": given[0]}
        return None if given else {"before": right, "after": left}

    @classmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        if len(samples) not in (1, 2):
            raise ValueError(
                "from_samples takes one sample of changes, or two paired ones, before "
                f"and after; got {len(samples)}."
            )
        roles = ["outcome"] if len(samples) == 1 else ["before", "after"]
        return paired_records(dict(zip(roles, samples, strict=True)), freq_weights)
