"""One multinomial against an order on some of its cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import flag
from ..cones.posets import components
from ..cones.weights import check_constraint_count
from ..data import (
    PARTIAL_ORDERS,
    SEQUENCE_ORDERS,
    Design,
    Formula,
    Records,
    SampleReader,
    SurveyReader,
    check_options,
    covered_cells,
    is_explicit,
    is_labelled,
    listing,
    order_edges,
    paired_records,
    read_null,
)
from ..orders.cells import CumulativeOrder, PartialOrder, StarOrder
from ..results.views import view_of
from ..results.views.cells import wording
from .base import OrderModel


class LocalOrderMultinomial(OrderModel):
    """Test given cell probabilities against an order on some of the cells.

    Parameters
    ----------
    data : array_like, dict, Series or DataFrame
        Counts, or records. The formula is ``~ outcome``.
    order : str or list of pairs
        The restriction on the covered cells:

        * ``"increasing"`` or ``"decreasing"``;
        * ``"umbrella"``: rising up to `peak`, then falling;
        * ``"tree"``: `root` is at most each of the others;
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
    peak, root : label, optional
        For the umbrella and the tree. The cells of a list are labelled from 0.
    reverse : bool
        Turn every inequality round.
    outcome : str, optional
        The column of records that holds the category.
    categories : list, optional
        The categories, lowest first; it may name some that were not observed.
    freq_weights : str or array_like, optional
        How many times each record occurred.
    missing : {"drop", "raise"}
        What to do with records that have a missing value.
    na_values : list, optional
        Values or labels of the outcome that mean missing. ``[]`` says that there are
        none, and silences the warning about codes such as 99.
    trials : str or array_like, optional
        For counts of events, the column of totals. The categories are then
        ``"no event"`` and ``"event"``.
    design : Design, optional
        The records' sampling weights, clusters and strata, or replicate weights.

    References
    ----------
    Oh (2003). Test of local restriction on a multinomial parameter.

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
        order: Any = "increasing",
        *,
        null: Any = None,
        k0: int | None = None,
        within: Any = None,
        peak: Any = None,
        root: Any = None,
        reverse: bool = False,
        categories: Any = None,
        outcome: Any = None,
        freq_weights: Any = None,
        missing: str = "drop",
        na_values: Any = None,
        trials: Any = None,
        design: Design | None = None,
    ) -> None:
        check_options(order, PARTIAL_ORDERS + SEQUENCE_ORDERS, peak, root)
        reverse, name = (
            flag("reverse", reverse),
            "partial" if is_explicit(order) else order,
        )
        # The categories' sequence is irrelevant where labels alone state the test.
        by_labels = within is not None or (k0 is None and name in ("partial", "tree"))
        needs_order = not (by_labels and (null is None or is_labelled(null)))
        survey = SurveyReader.of(missing, design)
        reader = SampleReader(
            categories=categories,
            outcome=outcome,
            freq_weights=freq_weights,
            missing=missing,
            na_values=na_values,
            trials=trials,
            reserved=survey.names,
        )
        counts = reader.read(data, null, needs_order)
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
        self._set(
            counts,
            restriction,
            wording(
                type(self).__name__,
                restriction,
                title,
                counts.layout.categories,
                null is None,
            ),
            survey,
        )
        broken = np.flatnonzero(restriction.null_slack < 0)
        if len(broken):
            contrast = view_of(self._problem).contrast_index()[broken[0]]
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
