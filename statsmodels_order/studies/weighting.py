"""Give observations the weights of their design, balanced on any covariates."""

from dataclasses import replace

import numpy as np

from .._typing import Array
from ..curves.observations import Observations, SampleDesign
from ..data import Described, Layout, Sample

#: The model that finds a prognostic score sees the outcome in so many grades.
_GRADES = 5


def _grades(data: Observations) -> Array:
    """Grade the outcomes. A time without the event is in the highest grade."""
    is_seen = np.ones(len(data), bool) if data.status is None else data.status == 1
    if not is_seen.any():
        return np.zeros(len(data), int)
    seen = np.repeat(
        data.outcome[is_seen], data.copies[is_seen].astype(int).clip(1, 20)
    )
    cuts = np.quantile(seen, np.arange(1, _GRADES) / _GRADES, method="inverted_cdf")
    return np.where(is_seen, np.searchsorted(cuts, data.outcome), _GRADES)


def weighted(
    data: Observations, sample: Sample, layout: Layout
) -> tuple[Observations, Described]:
    """Weight the `data`, which are the sample's records with a weight above 0."""
    grades = np.zeros(len(data), int) if sample.covariates is None else _grades(data)
    # The two records of a pair lie in one stratum, and have one weight.
    group = 0 * data.group if data.is_paired else data.group
    shape = data.strata, group.max() + 1, grades.max() + 1
    own = np.ravel_multi_index((data.stratum, group, grades), shape)
    cells = np.full(len(sample.cells), own[0])
    cells[data.units] = own
    table = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
    survey, kept, adjustment = replace(sample, cells=cells).balanced(table, layout)
    units = (np.cumsum(sample.sampling.weights > 0) - 1)[data.units]
    weight, covariates = kept.sampling.weights[units], None
    if adjustment is not None:
        sizes = adjustment.sizes[own // shape[2]]
        weight, covariates = adjustment.weights[units] * sizes, adjustment.covariates
    weight = weight * data.copies.sum() / (weight @ data.copies)
    design = SampleDesign(kept.sampling, survey.estimate, covariates)
    return replace(data, unit=units, weight=weight, design=design), survey.described
