"""A planned study: its power at a size, and the size for a power."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._arrays import shares
from .._checks import (
    entropy,
    flag,
    fraction,
    one_of,
    warn,
    warn_if_slow,
    whole_number,
)
from .._running import in_jobs, progress_bar
from .._typing import Array, ByLabel, Method, Seed, StatisticName
from ..data import MAX_TOTAL, plain
from ..inference.options import METHODS
from ..inference.permutation import PermutationAnalysis
from ..inference.studies import Decider
from ..models.arguments import ModelOptions, OrderT
from ..models.base import OrderModel, model_type
from ..models.groups import ICXTest, StochasticOrderTest
from ..results.plots.axes import COLOURS, axes_for
from ..statistics import STATISTICS
from .search import rough_size, smallest_size
from .templates import template

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SimulatedPower(float):
    """A simulated power: a float that also has a ``std_error``."""

    std_error: float


@dataclass(frozen=True, eq=False)
class _Studies:
    """Studies to draw and decide, with their own random stream."""

    decider: Decider
    sizes: Array
    probabilities: Array
    count: int
    seed: tuple[int, ...]

    def draw(self) -> tuple[Array, np.random.Generator]:
        rng = np.random.default_rng(self.seed)
        shape = self.count, *self.sizes.shape
        return rng.multinomial(self.sizes, self.probabilities, shape), rng

    def run(self) -> tuple[int, float, int]:
        rejected, variance = self.decider.decide(*self.draw())
        return int(rejected.sum()), variance, self.count


class OrderPower:
    """Simulate the power of a test, and find the sample size that a study needs.

    Parameters
    ----------
    model_class : type
        `ICXTest`, `StochasticOrderTest`, `LocalOrderMultinomial` or
        `SymmetryBiasTest`.
    probabilities : array_like, Series or DataFrame
        The true distribution, laid out as the model's counts would be: a row for
        each group, or one vector, or a square before-and-after table.
    allocation : array_like or dict, optional
        The groups' shares of the sample, or their ratio; equal by default. With
        strata it may be strata by groups.
    statistic : str, optional
        As in the model's ``fit``.
    method : {"asymptotic", "exact", "monte_carlo", "auto"}
        How each simulated study finds its p-value. ``"auto"`` gives the power of the
        default ``fit()``; the quicker ``"asymptotic"`` warns where it may be 0.03 or
        more from that.
    n_resamples : int
        The resamples of each study, for ``"monte_carlo"``.
    **model_options
        The model's other arguments.

    Notes
    -----
    Each method takes these keywords. ``n_simulations`` is the number of studies.
    ``rng`` seeds them, and gives the same result for any ``n_jobs``. ``n_jobs``
    other than 1 runs them on joblib. ``progress`` shows a bar.

    Examples
    --------
    >>> from statsmodels_order import ICXTest, OrderPower
    >>> plan = OrderPower(ICXTest, [[0.30, 0.55, 0.15], [0.12, 0.55, 0.33]])
    >>> power = plan.power(100, rng=1)
    >>> print(f"{power:.1f} {power.std_error:.3f}")
    0.8 0.004
    """

    def __init__(
        self,
        model_class: type[OrderModel[OrderT]],
        probabilities: Any,
        *,
        allocation: ByLabel | None = None,
        statistic: StatisticName | None = None,
        method: Method = "asymptotic",
        n_resamples: int = 999,
        **model_options: Unpack[ModelOptions[OrderT]],
    ) -> None:
        has_groups = issubclass(model_type(model_class), ICXTest | StochasticOrderTest)
        if model_options.get("paired"):
            raise ValueError(
                "OrderPower does not take paired=True. Plan for the changes, with "
                "SymmetryBiasTest and statistic='rank' or 'sign'."
            )
        counts = template(probabilities, allocation, has_groups)
        model = model_class(counts, **model_options)  # type: ignore[call-arg, misc]
        self._model, self._statistic = model, model._study.statistic(statistic)
        self._method = one_of("method", method, METHODS)
        self._resamples = whole_number("n_resamples", n_resamples, 1)
        table = model._study.problem.table
        self._shares = np.asarray(table.sum(axis=-1) / table.sum())

    def __getstate__(self) -> dict[str, Any]:
        """Return the stored form, whose keys stay whatever the attributes are named."""
        return {
            "_model": self._model,
            "_statistic": self._statistic,
            "_method": self._method,
            "_resamples": self._resamples,
            "_shares": self._shares,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._model, self._shares = state["_model"], state["_shares"]
        self._statistic, self._method = state["_statistic"], state["_method"]
        self._resamples = state["_resamples"]

    def _sizes(self, nobs: int) -> Array:
        """Share out a total by the largest remainders."""
        quotas = np.round(nobs * self._shares.ravel(), 4)
        sizes = np.floor(quotas).astype(np.int64)
        sizes[np.argsort(sizes - quotas, kind="stable")[: nobs - sizes.sum()]] += 1
        return sizes.reshape(self._shares.shape)

    def _batch(
        self, nobs: int, alpha: float, count: int, seed: tuple[int, ...]
    ) -> _Studies:
        """Return `count` studies, or as many as fit in memory."""
        problem, sizes = self._model._study.problem, self._sizes(nobs)
        if not sizes.all():
            raise ValueError(
                f"nobs={nobs} leaves a group empty; it is the total of all groups."
            )
        decider = Decider(
            problem.order, self._statistic, self._method, alpha, self._resamples
        )
        count = min(count, max(2_000_000 // problem.table.size, 1))
        return _Studies(decider, sizes, shares(problem.table), count, seed)

    def _simulator(
        self,
        alpha: float,
        n_simulations: int,
        rng: Seed,
        n_jobs: int | None,
        progress: bool,
        sizes: int = 1,
    ) -> Callable[[int], SimulatedPower]:
        """Return the power as a function of the size; `sizes` of them will be tried."""
        seed, alpha = entropy(rng), fraction("alpha", alpha)
        count = whole_number("n_simulations", n_simulations, 1)
        step = {"monte_carlo": 100, "auto": 10_000}.get(self._method, 2500)

        @cache
        def simulate(nobs: int) -> SimulatedPower:
            full = self._batch(nobs, alpha, min(step, count), (seed,))
            if not simulate.cache_info().currsize:
                warn_if_slow(
                    sizes * count * full.decider.seconds(full.draw()[0]),
                    f"Simulating {sizes * count:,} studies",
                    "Lower n_simulations, raise n_jobs, or use method='auto'.",
                )
            batches = (
                replace(
                    full, count=min(full.count, count - start), seed=(seed, nobs, start)
                )
                for start in range(0, count, full.count)
            )
            sums = np.zeros(3)
            with progress_bar(flag("progress", progress), count, "studies") as advance:
                for part in in_jobs(_Studies.run, batches, n_jobs):
                    sums += part
                    advance(part[2])
            power = SimulatedPower(sums[0] / count)
            power.std_error = float(
                np.sqrt((power * (1 - power) + sums[1] / count) / count)
            )
            return power

        return simulate

    def _checked(self, nobs: Any, alpha: float) -> int:
        """Check a size, and warn if the asymptotic test is not the one to plan for."""
        nobs = whole_number("nobs", nobs, 1, MAX_TOTAL)
        if self._method != "asymptotic":
            return nobs
        problem = self._model._study.problem
        batch = self._batch(nobs, fraction("alpha", alpha), 1500, (0,))
        way_out = 'Use method="auto", which gives the power of the default fit().'
        counts = problem.table * (nobs / problem.table.sum())
        if STATISTICS[self._statistic].is_pooled and counts.ndim == 3:
            counts = counts.sum(axis=0, keepdims=True)
        if problem.order.is_sparse(counts):
            warn(
                f"With nobs={nobs} the data would be sparse, and the asymptotic test "
                f"would not keep its level. {way_out}",
                HypothesisTestWarning,
            )
        elif batch.decider.may_differ_from_default(*batch.draw()):
            warn(
                f"This is the power of the asymptotic test, and with nobs={nobs} the "
                f"default test may differ from it by 0.03 or more. {way_out}",
                HypothesisTestWarning,
            )
        return nobs

    def power(
        self,
        nobs: int,
        alpha: float = 0.05,
        *,
        n_simulations: int = 10_000,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> SimulatedPower:
        """Return the share of simulated studies in which p is at most `alpha`.

        Parameters
        ----------
        nobs : int
            The total sample size. For several, use `power_table`.
        alpha : float
            The test's level.

        Returns
        -------
        float
            The power. Its attribute ``std_error`` is the simulation's standard error.
        """
        return self._simulator(alpha, n_simulations, rng, n_jobs, progress)(
            self._checked(nobs, alpha)
        )

    def power_table(
        self,
        nobs: ArrayLike,
        alpha: float = 0.05,
        *,
        n_simulations: int = 10_000,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Return the columns ``nobs``, ``power`` and ``std_error`` for each size."""
        sizes = [self._checked(plain(size), alpha) for size in np.ravel(nobs)]
        simulate = self._simulator(
            alpha, n_simulations, rng, n_jobs, progress, len(sizes)
        )
        powers = list(map(simulate, sizes))
        errors = [power.std_error for power in powers]
        return pd.DataFrame(
            {"nobs": sizes, "power": np.array(powers, float), "std_error": errors}
        )

    def plot_power(
        self,
        nobs: ArrayLike,
        alpha: float = 0.05,
        *,
        ax: "Axes | None" = None,
        **options: Any,
    ) -> Any:
        """Draw `power_table`, with bars of two standard errors; return the figure."""
        table = self.power_table(nobs, alpha, **options).sort_values("nobs")
        ax = axes_for(ax)
        colour = COLOURS[len(ax.containers) % len(COLOURS)]
        ax.errorbar(
            table["nobs"],
            table["power"],
            2 * table["std_error"],
            marker="o",
            ms=4,
            color=colour,
        )
        ax.set(
            xlabel="Total sample size",
            ylabel=f"Simulated power at level {alpha:g}",
            ylim=(0, 1.02),
        )
        ax.set_title(self._model._study.problem.wording.title, fontsize="medium")
        ax.grid(alpha=0.3)
        return ax.figure

    def solve_power(
        self,
        power: float = 0.8,
        alpha: float = 0.05,
        *,
        n_simulations: int = 10_000,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> int:
        """Return a total sample size that reaches `power`.

        The size splits exactly by the allocation, where a multiple of at most 20
        does. Its simulated power reaches the target, and so does that of the next
        two sizes tried, since a discrete test's power can dip as the size grows.

        Raises
        ------
        ValueError
            If no sample size can detect these probabilities.
        """
        if fraction("power", power) <= fraction("alpha", alpha):
            raise ValueError(
                f"power must exceed alpha, which is {alpha:g}; got {power:g}."
            )
        simulate = self._simulator(alpha, n_simulations, rng, n_jobs, progress, 10)
        if self._method == "monte_carlo" and alpha * (self._resamples + 1) < 1:
            raise ValueError(
                f"With n_resamples={self._resamples} no p-value reaches {alpha:g}. "
                "Raise it."
            )
        problem = self._model._study.problem
        guess = rough_size(
            PermutationAnalysis(problem.order, problem.table, self._statistic),
            power,
            alpha,
        )
        size = smallest_size(lambda nobs: simulate(nobs) >= power, self._shares, guess)
        return self._checked(size, alpha)
