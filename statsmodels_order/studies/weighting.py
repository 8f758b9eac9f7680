"""Give observations the weights of their design, balanced on any covariates."""

from dataclasses import replace

import numpy as np

from ..curves.observations import Observations, SampleDesign
from ..data import Described, Layout, Sample


def weighted(
    data: Observations, sample: Sample, layout: Layout
) -> tuple[Observations, Described]:
    """Weight the `data`, which are the sample's records with a weight above 0."""
    if sample.covariates is not None:
        raise ValueError("covariates= applies to categories and amounts alone.")
    cells = np.zeros(len(sample.cells), int)
    cells[data.units] = data.stratum * data.groups + data.group
    cells[sample.sampling.weights <= 0] = cells[data.units[0]]
    table = data.counts[..., None]
    survey, own, _ = replace(sample, cells=cells).balanced(table, layout)
    units = (np.cumsum(sample.sampling.weights > 0) - 1)[data.units]
    weight = own.sampling.weights[units]
    weight = weight * data.copies.sum() / (weight @ data.copies)
    design = SampleDesign(own.sampling, survey.estimate)
    return replace(data, unit=units, weight=weight, design=design), survey.described
