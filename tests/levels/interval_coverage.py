"""Simulate how often the intervals cover, and how often `holds` rejects wrongly.

It asks the order for the intervals that a result would give, as running a test on
each simulated table would take most of the time.
"""

import warnings
from dataclasses import replace

import numpy as np

from statsmodels_order.inference.intervals import ScoreIntervals
from statsmodels_order.inference.reference import ReferenceDistribution
from statsmodels_order.results.views import view_of

ALPHA = 0.05


def _covers(estimates, truth, joint=True):
    if not len(estimates):
        return np.ones(0, bool)
    intervals = ScoreIntervals(estimates, ReferenceDistribution())
    bounds = intervals.joint(ALPHA) if joint else intervals.each(ALPHA)
    true = estimates.function(truth[None])[0]
    return ~((true < bounds[:, 0] - 1e-12) | (true > bounds[:, 1] + 1e-12))


def _holds(order, table, truth):
    """Tell whether `holds` rejects when the least true contrast is at the margin."""
    estimates = order.estimates(order.declared(table), table)
    if not len(estimates):
        return False
    least = estimates.function(truth[None])[0].min()
    lower = ScoreIntervals(estimates, ReferenceDistribution()).each(2 * ALPHA)[:, 0]
    return (lower > least + 1e-12).all()


def simulate(model_class, options, probabilities, sizes, studies, rng):
    """Return the rates in one setting, at a nominal 95% and 5%.

    `probabilities` are above 0 and shaped like the model's table, and `sizes` holds
    the size of each distribution, or one for all. The keys are ``conf_int`` (which is
    `contrasts` too) and ``pooled``, for all the intervals together; ``win`` and
    ``mean``, for one interval of `effect_size` on average; and ``holds``, for its size.
    """
    probabilities = np.asarray(probabilities, float)
    probabilities = probabilities / probabilities.sum(axis=-1, keepdims=True)
    sizes = np.broadcast_to(sizes, probabilities.shape[:-1])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        problem = model_class(
            np.ones(probabilities.shape, int), **options
        )._study.problem

    def placed(values):
        table = np.zeros(problem.table.shape, values.dtype)
        table[..., problem.shown] = values.reshape(*table.shape[:-1], -1)
        return table

    order, truth = problem.order, placed(probabilities * sizes[..., None])
    rates = {name: [] for name in ("conf_int", "pooled", "win", "mean", "holds")}
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(studies):
            table = placed(rng.multinomial(sizes, probabilities))
            covered = _covers(order.estimates(table, table), truth).all()
            rates["conf_int"].append(covered)
            if problem.layout.strata is not None:
                covered = _covers(order.pooled(table), truth).all()
            rates["pooled"].append(covered)
            compared = view_of(replace(problem, table=table)).compared(table)
            rates["win"].extend(_covers(compared.wins(), truth, False))
            rates["mean"].extend(_covers(compared.means(), truth, False))
            rates["holds"].append(_holds(order, table, truth))
    return {name: float(np.mean(hits)) for name, hits in rates.items()}
