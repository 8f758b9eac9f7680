"""Monte Carlo p-values that draw only what the answer needs.

Draws come in stages, and stop after one that leaves the p-value above its threshold.
The thresholds fall, and the stages' sizes depend on the margins alone, through a count
of the work. So the p-value stays valid: above a stage's threshold it is at most a only
if that stage's own p-value is, and the earlier stages report nothing so small.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..tuning.costs import MAIN_STAGE_SECONDS, SECONDARY_STAGE_SECONDS
from .monte_carlo import Sampler, estimate
from .ranking import PValue

_SIZES = np.array([199, 499, 999, 1999, 4999, 9999, 19_999, 49_999, 99_999])


@dataclass(frozen=True)
class Stage:
    """Where p is at most `needed_below`, draw up to `most`, as `seconds` allow."""

    needed_below: float
    seconds: float
    fewest: int
    most: int

    def size(self, cost: float) -> int:
        """Return the number of draws, if each takes `cost` seconds."""
        affordable = _SIZES[_SIZES * cost <= self.seconds].max(initial=0)
        return int(np.clip(affordable, self.fewest, self.most))


MAIN = (
    Stage(1, MAIN_STAGE_SECONDS[0], 999, 9999),
    Stage(0.15, MAIN_STAGE_SECONDS[1], 999, 99_999),
    Stage(0.002, MAIN_STAGE_SECONDS[2], 999, 99_999),
)
SECONDARY = (
    Stage(1, SECONDARY_STAGE_SECONDS[0], 199, 1999),
    Stage(0.25, SECONDARY_STAGE_SECONDS[1], 199, 1999),
    Stage(0.15, SECONDARY_STAGE_SECONDS[2], 199, 9999),
)


def least_seconds(sampler: Sampler, stages: Sequence[Stage]) -> float:
    """Estimate what the fewest draws take."""
    return stages[0].fewest * sampler.cost_near(0.5)


def first_seconds(sampler: Sampler, stages: Sequence[Stage]) -> float:
    """Estimate what the first stage takes."""
    cost = sampler.cost_near(0.5)
    return stages[0].size(cost) * cost


def in_stages(
    sampler: Sampler, stages: Sequence[Stage], seed: int, progress: bool = False
) -> PValue:
    sums = np.zeros(3, np.int64)
    for stage in stages:
        if sums[2] and estimate(sums).value > stage.needed_below:
            break
        cost = sampler.cost_near(stage.needed_below / 2)
        size = stage.size(cost)
        if size > sums[2]:
            sums += sampler.count(int(sums[2]), size, cost, seed, progress, split=True)
    return estimate(sums)
