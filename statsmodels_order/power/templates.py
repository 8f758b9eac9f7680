"""True probabilities as the counts of a huge study, which any model can read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._checks import finite_array
from .._typing import Array, ByLabel, Label
from ..data import (
    Axis,
    by_label,
    distributions,
    is_default_index,
    labelled_probabilities,
    plain,
)
from ..models.base import OrderModel
from ..models.groups import ICXTest

#: Probabilities reach a model as the counts of a study this large.
TEMPLATE_SIZE = 9e8
#: Cells are numbered from here, so that none looks like the total of others.
_FIRST_NUMBER = 10_000


def allocated(
    allocation: ByLabel | None, labels: Sequence[Label], shape: tuple[int, ...]
) -> Array:
    """Return a positive part for each group, or for each cell of this `shape`."""
    given = (
        np.ones(len(labels))
        if allocation is None
        else by_label("allocation", allocation, list(map(plain, labels)))
    )
    parts = finite_array("allocation", given, (1, 2))
    if parts.shape not in (shape, shape[-1:]) or parts.min() <= 0:
        raise ValueError(
            f"allocation must give each of the {len(labels)} groups a positive share."
        )
    return parts


def huge_study(
    model_class: type[OrderModel],
    probabilities: Any,
    allocation: ByLabel | None,
    has_groups: bool,
    options: Mapping[str, Any],
) -> OrderModel:
    """Return the model of a study that matches the probabilities exactly."""
    read: Callable[[Any], OrderModel] = partial(model_class, **options)
    is_frame = isinstance(probabilities, pd.DataFrame)
    if not (has_groups and is_frame and probabilities.index.nlevels > 1):
        return read(_template(probabilities, allocation, has_groups))
    if issubclass(model_class, ICXTest):
        raise ValueError(
            "ICXTest takes no strata. Use StochasticOrderTest with order='icx'."
        )
    strata, groups, counts = _in_strata(probabilities, allocation)
    # A model reads no table with labelled strata. So it reads one stratum whose cells
    # hold their own numbers, which shows where it puts each group and category.
    numbers = _FIRST_NUMBER + np.arange(counts[0].size).reshape(counts[0].shape)
    rows = groups.rename(groups.name or "group")
    model = read(pd.DataFrame(numbers, rows, probabilities.columns))
    problem = model._study.problem
    places = problem.table[0] - _FIRST_NUMBER
    cells = counts.reshape(len(counts), -1)[:, places.clip(0)]
    problem = replace(
        problem,
        table=np.where(places < 0, 0, cells).astype(np.int64),
        layout=replace(problem.layout, strata=Axis(tuple(map(plain, strata)))),
    )
    model._study = replace(model._study, problem=problem).summarised(None)
    return model


def _in_strata(
    shares: pd.DataFrame, allocation: ByLabel | None
) -> tuple[pd.Index, pd.Index, Array]:
    """Return the strata, the groups and the counts, of rows labelled last by group.

    A row of NaN, as ``result.shares`` gives it, is a group that its stratum lacks.
    """
    if not shares.index.is_unique:
        raise ValueError("probabilities has two rows for one group in one stratum.")
    layers, strata = shares.index.droplevel(-1).factorize()
    labels = shares.index.get_level_values(-1)
    groups = labels[layers == np.bincount(layers).argmax()]
    if not labels.isin(groups).all():
        raise ValueError(
            "No stratum of probabilities lists every group, so their order is not "
            "clear. Give a row of NaN for a group that a stratum lacks."
        )
    is_held = shares.notna().any(axis=1).to_numpy()
    values = distributions("probabilities", shares[is_held], (2,))
    cells = layers[is_held], groups.get_indexer(labels[is_held])
    shape = len(strata), len(groups)
    if isinstance(allocation, pd.Series) and allocation.index.nlevels > 1:
        own = allocation.reindex(shares.index[is_held])
        parts = allocated(own.to_numpy(), list(own.index), own.shape)
    else:
        if isinstance(allocation, pd.DataFrame):
            allocation = allocation.reindex(index=strata, columns=groups).to_numpy()
        parts = np.broadcast_to(allocated(allocation, list(groups), shape), shape)[
            cells
        ]
    counts = np.zeros((*shape, values.shape[1]))
    counts[cells] = np.rint(values * (parts / parts.sum() * TEMPLATE_SIZE)[:, None])
    return strata, groups, counts


def _template(probabilities: Any, allocation: Any, has_groups: bool) -> Any:
    """Return counts in the form and with the labels of `probabilities`."""
    probabilities = labelled_probabilities(probabilities, has_groups)
    values = distributions(
        "probabilities",
        probabilities,
        (2, 3) if has_groups else (1, 2),
        joint=not has_groups,
    )
    if allocation is not None and not has_groups:
        raise ValueError(
            "allocation shares observations among groups, and this model has one "
            "sample."
        )
    if has_groups:
        labels = (
            probabilities.index
            if isinstance(probabilities, pd.DataFrame)
            else range(values.shape[-2])
        )
        parts = allocated(allocation, list(labels), values.shape[:-1])
        values = values * parts[..., None]
    counts = np.rint(values / values.sum() * TEMPLATE_SIZE)
    if isinstance(probabilities, pd.DataFrame):
        return pd.DataFrame(
            counts,
            probabilities.index.rename(
                probabilities.index.name or ("group" if has_groups else None)
            ),
            probabilities.columns,
        )
    if isinstance(probabilities, pd.Series) and not is_default_index(
        probabilities.index
    ):
        return pd.Series(
            counts,
            probabilities.index,
            name="count" if probabilities.name == "proportion" else None,
        )
    return counts
