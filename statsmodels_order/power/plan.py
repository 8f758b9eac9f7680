"""A planned study: its power at a size, and the size for a power."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Self, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import entropy, flag, fraction, warn, whole_number
from .._keywords import checks_keywords
from .._typing import Alternative, ByLabel, Method, Seed, StatisticName
from ..data import MAX_TOTAL, plain
from ..models.arguments import ModelOptions, OrderT
from ..models.base import OrderModel, model_type
from ..models.groups import ICXTest, StochasticOrderTest
from ..results.plots.axes import COLOURS, axes_for
from .base import PlannedTest, Rejections, Run, Simulation
from .counts import CountSimulation
from .distributions import Distributions, FollowUps, has_distributions
from .pilot import Pilot, source_of
from .records import RecordSimulation, Truth
from .templates import huge_study

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class SimulatedPower(float):
    """A simulated power: a float that also has a ``std_error``.

    For times, ``events`` is the expected number of events; otherwise it is None.
    """

    std_error: float
    events: float | None = None


class OrderPower:
    """Simulate the power of a test, and find the sample size that a study needs.

    Parameters
    ----------
    model_class : type
        `ICXTest`, `StochasticOrderTest`, `LocalOrderMultinomial` or
        `SymmetryBiasTest`.
    probabilities : array_like, Series, DataFrame, or list or dict of distributions
        The true distribution, laid out as the model's counts would be: a row for
        each group, or one vector, or a square before-and-after table, which the group
        models take with ``paired=True``. For amounts or times, a SciPy distribution
        for each group, smallest first; labels that are numbers are sorted by value.
    allocation : array_like or dict, optional
        The groups' shares of the sample, or their ratio; equal by default. With
        strata it may be strata by groups.
    statistic : str, optional
        As in the model's ``fit``.
    method : {"asymptotic", "exact", "monte_carlo", "auto"}, optional
        How each simulated study finds its p-value. ``"auto"`` gives the power of the
        default ``fit()``, and is the default for distributions and ``paired=True``.
        Other probabilities default to the quicker ``"asymptotic"``, which warns where
        it may be 0.03 or more from that.
    n_resamples : int
        The resamples of each study, for ``"monte_carlo"``.
    censoring : distribution or float, or a list or dict of them, optional
        For times, how long a record is followed: a SciPy distribution or a fixed time,
        for all groups or for each.
    alternative : {"order", "two-sided"}
        As in the model's ``fit``.
    **model_options
        The model's other arguments.

    See Also
    --------
    from_pilot : Plan with a design, covariates or competing risks.

    Notes
    -----
    Each method takes these keywords. ``n_simulations`` is the number of studies: by
    default 10,000 tables of counts; of distributions, pairs or a pilot, 4,000 for a
    signed z and 1,000 for a chi-square. ``rng`` seeds them, and gives the same result
    for any ``n_jobs``. ``n_jobs`` other than 1 runs them on joblib. ``progress`` shows
    a bar.

    Examples
    --------
    >>> from statsmodels_order import ICXTest, OrderPower
    >>> plan = OrderPower(ICXTest, [[0.30, 0.55, 0.15], [0.12, 0.55, 0.33]])
    >>> power = plan.power(100, rng=1)
    >>> print(f"{power:.1f} {power.std_error:.3f}")
    0.8 0.004

    A survival trial, in which each patient is followed for 12 to 36 months:

    >>> from scipy import stats
    >>> from statsmodels_order import StochasticOrderTest
    >>> plan = OrderPower(
    ...     StochasticOrderTest,
    ...     [stats.expon(scale=20), stats.expon(scale=30)],
    ...     censoring=stats.uniform(12, 24),
    ...     statistic="logrank",
    ... )
    >>> power = plan.power(250, n_simulations=400, rng=1)
    >>> print(f"{power:.1f} {power.events:.0f}")
    0.8 152
    """

    _simulation: Simulation

    def __init__(
        self,
        model_class: type[OrderModel[OrderT]],
        probabilities: Any,
        *,
        allocation: ByLabel | None = None,
        statistic: StatisticName | None = None,
        method: Method | None = None,
        n_resamples: int = 999,
        censoring: FollowUps | None = None,
        alternative: Alternative = "order",
        **model_options: Unpack[ModelOptions[OrderT]],
    ) -> None:
        has_groups = issubclass(model_type(model_class), ICXTest | StochasticOrderTest)
        truth: Truth | None = None
        if has_distributions(probabilities):
            if not has_groups:
                raise ValueError(
                    "Distributions are for the groups of StochasticOrderTest or "
                    f"ICXTest. For {model_class.__name__}, give probabilities, or "
                    "build the model on a large sample and use OrderPower.from_pilot."
                )
            if statistic == "logrank" and censoring is None:
                censoring = np.inf
            truth = Distributions(
                model_class, probabilities, censoring, allocation, model_options
            )
        elif censoring is not None:
            raise ValueError(
                "censoring= is for times. In place of probabilities, give a SciPy "
                "distribution for each group."
            )
        else:
            is_paired = bool(model_options.get("paired"))
            model = huge_study(
                model_class,
                probabilities,
                allocation,
                has_groups and not is_paired,
                model_options,
            )
            if is_paired:
                truth = Pilot(source_of(model), None)
        if method is None:
            method = "asymptotic" if truth is None else "auto"
        test = PlannedTest.checked(statistic, method, n_resamples, alternative)
        if truth is None:
            table = model._study.problem.table
            shares = np.asarray(table.sum(axis=-1) / table.sum())
            self._simulation = CountSimulation(model, shares, test)
        else:
            self._simulation = RecordSimulation(truth, test)

    @classmethod
    @checks_keywords
    def from_pilot(
        cls,
        model: OrderModel[OrderT],
        *,
        allocation: ByLabel | None = None,
        statistic: StatisticName | None = None,
        method: Method = "auto",
        n_resamples: int = 999,
        alternative: Alternative = "order",
    ) -> Self:
        """Take a pilot study as the truth, and resample its records.

        Records keep their weights, covariates, strata and censoring. Whole pairs,
        clusters or matched sets, such as the subjects of ``"y ~ visit | id"``, are
        drawn, and a size counts those. They are drawn within the design's strata; or
        else within the groups, if each lies in one.

        Parameters
        ----------
        model : model
            Any model that `OrderPower` takes, built on the pilot's data.
        allocation : array_like or dict, optional
            The groups' shares of the units, or their ratio; by default the pilot's.
        statistic, method, n_resamples, alternative
            As in `OrderPower`.

        Returns
        -------
        OrderPower

        Notes
        -----
        A small pilot's effect is itself uncertain, which no ``std_error`` includes.
        There is a warning if an effect one standard error smaller would need twice the
        size.

        Examples
        --------
        >>> from statsmodels_order import OrderPower, StochasticOrderTest, datasets
        >>> pilot = StochasticOrderTest(datasets.streptomycin.load_pandas().data)
        >>> plan = OrderPower.from_pilot(pilot, statistic="rank", method="asymptotic")
        >>> print(f"{plan.power(100, n_simulations=200, rng=1):.1f}")
        1.0
        """
        test = PlannedTest.checked(statistic, method, n_resamples, alternative)
        pilot = Pilot(source_of(model), allocation)
        simulation = RecordSimulation(pilot, test)
        for text in pilot.warnings(simulation.evidence()):
            warn(text, HypothesisTestWarning)
        plan = cls.__new__(cls)
        plan._simulation = simulation
        return plan

    def __getstate__(self) -> dict[str, Any]:
        """Return the stored form, whose keys stay whatever the attributes are named."""
        simulation, test = self._simulation, self._simulation.test
        state: dict[str, Any] = {"_method": test.method, "_resamples": test.resamples}
        if test.sides == 2:
            state["_alternative"] = test.alternative
        if isinstance(simulation, RecordSimulation):
            return state | {"_statistic": test.statistic, "_truth": simulation.truth}
        assert isinstance(simulation, CountSimulation)
        return state | {
            "_statistic": simulation.statistic,
            "_model": simulation.model,
            "_shares": simulation.shares,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        test = PlannedTest(
            state["_statistic"],
            state["_method"],
            state["_resamples"],
            state.get("_alternative", "order"),
        )
        if "_truth" in state:
            self._simulation = RecordSimulation(state["_truth"], test)
        else:
            self._simulation = CountSimulation(state["_model"], state["_shares"], test)

    def _run(
        self,
        alpha: float,
        n_simulations: int | None,
        rng: Seed,
        n_jobs: int | None,
        progress: bool,
    ) -> Run:
        seed, alpha = entropy(rng), fraction("alpha", alpha)
        if n_simulations is None:
            n_simulations = self._simulation.studies
        count = whole_number("n_simulations", n_simulations, 1)
        return Run(alpha, count, seed, n_jobs, flag("progress", progress))

    def _powers(self, given: list[Any], run: Run) -> list[SimulatedPower]:
        simulation = self._simulation
        sizes = [whole_number("nobs", nobs, 1, MAX_TOTAL) for nobs in given]
        for nobs in sizes:
            simulation.check(nobs, run.alpha)
        if sizes:
            simulation.announce(sizes[0], replace(run, sizes=len(sizes)))
        found = {
            nobs: self._reported(nobs, simulation.rejections(nobs, run))
            for nobs in dict.fromkeys(sizes)
        }
        return [found[nobs] for nobs in sizes]

    def _reported(self, nobs: int, found: Rejections) -> SimulatedPower:
        for text in found.warnings:
            warn(text, HypothesisTestWarning)
        power = SimulatedPower(found.power)
        power.std_error, power.events = found.std_error, self._simulation.events(nobs)
        return power

    def power(
        self,
        nobs: int,
        alpha: float = 0.05,
        *,
        n_simulations: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> SimulatedPower:
        """Return the share of simulated studies in which p is at most `alpha`.

        Parameters
        ----------
        nobs : int
            The total sample size, in records, pairs, clusters or matched sets. For
            several, use `power_table`.
        alpha : float
            The test's level.

        Returns
        -------
        float
            The power. Its attribute ``std_error`` is the simulation's standard error.
            For times, ``events`` is the expected number of events, up to any horizon
            that was given.
        """
        run = self._run(alpha, n_simulations, rng, n_jobs, progress)
        return self._powers([nobs], run)[0]

    def power_table(
        self,
        nobs: ArrayLike,
        alpha: float = 0.05,
        *,
        n_simulations: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Return ``nobs``, ``power``, ``std_error`` and, for times, ``events``."""
        sizes = [plain(size) for size in np.ravel(nobs)]
        powers = self._powers(
            sizes, self._run(alpha, n_simulations, rng, n_jobs, progress)
        )
        columns = {
            "nobs": [int(size) for size in sizes],
            "power": np.array(powers, float),
            "std_error": [power.std_error for power in powers],
        }
        if any(power.events is not None for power in powers):
            columns["events"] = [power.events for power in powers]
        return pd.DataFrame(columns)

    def plot_power(
        self,
        nobs: ArrayLike,
        alpha: float = 0.05,
        *,
        ax: Axes | None = None,
        **options: Any,
    ) -> Any:
        """Draw `power_table`, with bars of two standard errors; return the figure."""
        table = self.power_table(nobs, alpha, **options).sort_values("nobs")
        ax, units = axes_for(ax), self._simulation.units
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
            xlabel=f"Number of {units}" if units else "Total sample size",
            ylabel=f"Simulated power at level {alpha:g}",
            ylim=(0, 1.02),
        )
        ax.set_title(self._simulation.title, fontsize="medium")
        ax.grid(alpha=0.3)
        return ax.figure

    def solve_power(
        self,
        power: float = 0.8,
        alpha: float = 0.05,
        *,
        n_simulations: int | None = None,
        rng: Seed = None,
        n_jobs: int | None = 1,
        progress: bool = False,
    ) -> int:
        """Return a total sample size that reaches `power`.

        The size splits exactly by the allocation, where a multiple of at most 20
        does, and its simulated power reaches the target. For tables of counts so does
        that of the next two sizes tried, since a discrete test's power can dip as the
        size grows. For other studies the search ends at a power that passes the target
        by at most two standard errors.

        Raises
        ------
        ValueError
            If no sample size can detect this truth.
        """
        if fraction("power", power) <= fraction("alpha", alpha):
            raise ValueError(
                f"power must exceed alpha, which is {alpha:g}; got {power:g}."
            )
        run = self._run(alpha, n_simulations, rng, n_jobs, progress)
        simulation, test = self._simulation, self._simulation.test
        if test.method == "monte_carlo" and alpha * (test.resamples + 1) < test.sides:
            raise ValueError(
                f"With n_resamples={test.resamples} no p-value reaches {alpha:g}. "
                "Raise it."
            )
        size, found = simulation.solve(power, run)
        simulation.check(size, alpha)
        self._reported(size, found)
        against = simulation.typical(size).secondary("against")
        if against and against.pvalue <= alpha:
            warn(
                f"This truth breaks the order: a typical study of size {size} "
                "contradicts it. The size is that for rejecting equality, and not for "
                "a verdict in favour of the order.",
                HypothesisTestWarning,
            )
        return size
