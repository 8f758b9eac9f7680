"""One multinomial against an order on some of its cells."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import flag
from .._typing import (
    ByLabel,
    CellOrder,
    Column,
    Label,
    Missing,
)
from ..cones.posets import components
from ..cones.weights import check_constraint_count
from ..data import (
    DEFAULT_ORDER,
    PARTIAL_ORDERS,
    SEQUENCE_ORDERS,
    Design,
    Formula,
    Records,
    SampleReader,
    check_options,
    covered_cells,
    is_explicit,
    is_labelled,
    listing,
    order_edges,
    paired_records,
    read_null,
    with_control,
)
from ..orders.cells import CumulativeOrder, PartialOrder, StarOrder
from ..results.views import view_of
from ..results.views.cells import wording
from ..studies.tables import TableStudy
from .arguments import Levels, NaValues, SharedArguments, with_shared_docs
from .base import OrderModel


@with_shared_docs
class LocalOrderMultinomial(OrderModel[CellOrder]):
    """Test given cell probabilities against an order on some of the cells.

    Parameters
    ----------
    data : array_like, dict, Series or DataFrame
        Counts, or records. The formula is ``~ outcome``.
    order : str or list of pairs
        The restriction on the covered cells:

        * ``"increasing"`` or ``"decreasing"``;
        * ``"umbrella"``: rising up to `peak`, then falling;
        * ``"tree"``: `control` is at most each of the others;
        * ``"star"``: the running means do not increase;
        * ``"stochastic"``: each cumulative sum is at least that of `null`;
        * pairs ``(smaller, larger)``, or text such as ``"a <= b <= c, a <= d"``.
    null : array_like, dict or Series, optional
        The probabilities under the null, which must meet the order. Uniform by
        default.
    k0 : int, optional
        The order covers the first `k0` categories; by default all.
    within : list, optional
        The order covers these categories, in this sequence.
    peak, control, root : label, optional
        For the umbrella and the tree. The cells of a list are labelled from 0.
    reverse : bool
        Turn every inequality round.
    outcome : str, optional
        The column of records that holds the category.
    %(reading)s

    References
    ----------
    Oh (2003). Test of local restriction on a multinomial parameter. The
    restricted estimates, and the likelihood ratio test.

    Dykstra and Robertson (1982). Order restricted statistical tests on multinomial
    and Poisson parameters: the starshaped restriction. The star order.

    Robertson, Wright and Dykstra (1988). Order Restricted Statistical Inference.
    Isotonic regression, level probabilities and the chi-bar-square distribution.

    Examples
    --------
    >>> from statsmodels_order import LocalOrderMultinomial
    >>> result = LocalOrderMultinomial([5, 4, 3, 12], "increasing").fit()
    >>> result.params.round(3).tolist(), round(result.pvalue, 4)
    ([0.167, 0.167, 0.167, 0.5], 0.0212)
    """

    _usage = "'~ outcome' (a column of counts goes in freq_weights=)"

    def __init__(
        self,
        data: Any,
        order: CellOrder = DEFAULT_ORDER,
        *,
        null: ByLabel | None = None,
        k0: int | None = None,
        within: Levels | None = None,
        peak: Label = None,
        control: Label = None,
        root: Label = None,
        reverse: bool = False,
        categories: Levels | None = None,
        outcome: Label = None,
        freq_weights: Column = None,
        missing: Missing = "drop",
        na_values: NaValues = None,
        trials: Column = None,
        design: Design | None = None,
    ) -> None:
        order, root = with_control(order, root, control)
        check_options(order, PARTIAL_ORDERS + SEQUENCE_ORDERS, peak, root)
        reverse = flag("reverse", reverse)
        name = "partial" if is_explicit(order) else str(order)
        # The categories' sequence is irrelevant where labels alone state the test.
        by_labels = within is not None or (k0 is None and name in ("partial", "tree"))
        needs_order = not (by_labels and (null is None or is_labelled(null)))
        shared = SharedArguments(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            design=design,
        )
        counts = SampleReader(**shared.read_options(data)).read(data, null, needs_order)
        labels = counts.layout.categories.labels
        if len(labels) < 2:
            raise ValueError(
                f"The test needs two or more categories; got only {listing(labels)}. "
                "Name those that were not observed in categories=."
            )
        probabilities = tuple(read_null(null, labels).tolist())
        cells = covered_cells(labels, k0, within)
        if len(cells) < 2 and name != "stochastic":
            raise ValueError(
                "The order needs two or more cells: k0 must be from 2 to "
                f"{len(labels)}, and within must list at least two."
            )
        restriction: PartialOrder | StarOrder | CumulativeOrder
        if name in SEQUENCE_ORDERS:
            kind = StarOrder if name == "star" else CumulativeOrder
            restriction = kind(probabilities, tuple(cells), reverse)
        else:
            restriction = PartialOrder(
                probabilities, order_edges(order, labels, cells, peak, root, reverse)
            )
            if not restriction.edges:
                raise ValueError("The order compares no two different categories.")
            for part in components(restriction.edges):
                check_constraint_count(0 if part.is_chain else len(part.edges))

        title = f"{name}, reversed" if reverse else name
        axis = counts.layout.categories
        words = wording(type(self).__name__, restriction, title, axis, null is None)
        self._hold(shared.of_table(TableStudy, counts, restriction, words))
        broken = np.flatnonzero(restriction.null_slack < 0)
        if len(broken):
            contrast = view_of(self._study.problem).contrast_index()[broken[0]]
            raise ValueError(
                f"null breaks the order: {contrast} "
                f"is {restriction.null_slack[broken[0]]:.4g} there, and must not be "
                "negative. Change null, or the order and the cells that it covers."
            )

    @classmethod
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        return formula.one_sample()

    @classmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        if len(samples) != 1:
            raise ValueError(
                f"from_samples takes one sample here; got {len(samples)}. To compare "
                "groups, use StochasticOrderTest."
            )
        return paired_records({"outcome": samples[0]}, freq_weights)
