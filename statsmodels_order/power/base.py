"""What `OrderPower` asks of a simulation, and the sizes that a study can have."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._checks import one_of, whole_number
from .._typing import Array
from ..inference.analysis import Analysis
from ..inference.options import METHODS, FitOptions


@dataclass(frozen=True)
class PlannedTest:
    """The arguments of ``fit`` that every simulated study is given."""

    statistic: str | None
    method: str
    resamples: int
    alternative: str

    @classmethod
    def checked(
        cls, statistic: str | None, method: str, resamples: int, alternative: str
    ) -> Self:
        method = one_of("method", method, METHODS)
        resamples = whole_number("n_resamples", resamples, 1)
        FitOptions(alternative=alternative)
        return cls(statistic, method, resamples, alternative)

    @property
    def sides(self) -> int:
        return 2 if self.alternative == "two-sided" else 1


@dataclass(frozen=True)
class Run:
    """The checked arguments of one call: `count` studies at each of so many `sizes`."""

    alpha: float
    count: int
    seed: int
    n_jobs: int | None
    progress: bool
    sizes: int = 1


@dataclass(frozen=True)
class Rejections:
    """The outcome of `count` studies of one size."""

    count: int
    rejected: float
    #: What short cuts add to the variance of `rejected`.
    added_variance: float
    #: What a caller who is given this power should be warned of.
    warnings: tuple[str, ...] = ()

    @property
    def power(self) -> float:
        return self.rejected / self.count

    @property
    def std_error(self) -> float:
        each = self.power * (1 - self.power) + self.added_variance / self.count
        return float(np.sqrt(each / self.count))


class Simulation(ABC):
    """A truth to draw studies from, and the `test` that decides them."""

    #: The default number of studies.
    studies: int
    test: PlannedTest
    title: str
    #: What a size counts, as a plural noun; None for plain observations.
    units: str | None = None

    def check(self, nobs: int, alpha: float) -> None:
        """Warn, before any simulation, of a size at which the test is doubtful."""
        return

    @abstractmethod
    def announce(self, nobs: int, run: Run) -> None:
        """Warn if a run at about this size will take long."""

    @abstractmethod
    def rejections(self, nobs: int, run: Run) -> Rejections: ...

    @abstractmethod
    def solve(self, power: float, run: Run) -> tuple[int, Rejections]:
        """Return a size whose simulated power reaches `power`, with its studies."""

    @abstractmethod
    def typical(self, nobs: int) -> Analysis:
        """Analyse a study without sampling error, of this size if it can be."""

    def events(self, nobs: int) -> float | None:
        """Return the expected number of events, if the outcomes are times."""
        return None


def apportion(nobs: int, shares: Array) -> Array:
    """Share out a total by the largest remainders."""
    quotas = np.round(nobs * shares.ravel(), 4)
    sizes = np.floor(quotas).astype(np.int64)
    sizes[np.argsort(sizes - quotas, kind="stable")[: nobs - sizes.sum()]] += 1
    return sizes.reshape(shares.shape)


def group_sizes(nobs: int, shares: Array) -> Array:
    """Share out a total that gives something to each group that has a share."""
    sizes = apportion(nobs, shares)
    if not sizes[shares > 0].all():
        raise ValueError(
            f"nobs={nobs} leaves a group empty; it is the total of all groups."
        )
    return sizes
