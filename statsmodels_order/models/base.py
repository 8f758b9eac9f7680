"""What the models share: their constructors and `fit`."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import pandas as pd
from patsy import EvalEnvironment
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import entropy, flag, one_of, warn, whole_number
from .._running import import_extra
from .._typing import Array, Seed
from ..data.counts import Counts, Segments
from ..data.formulas import formula_records, split_formula
from ..data.frames import column_label, to_frame
from ..data.records import Records
from ..nulls.analysis import METHODS, STATISTICS, Analysis
from ..orders.base import Order
from ..orders.directed import why_not_directed
from ..results import storage
from ..results.problem import Problem, Wording
from ..results.report import Report
from ..results.results import TestResults, asymptotic_caveat

_COLUMN_OPTIONS = ("outcome", "group", "strata", "before", "after")


@dataclass(frozen=True)
class FitOptions:
    """The arguments of `fit`, checked."""

    method: str = "auto"
    statistic: str | None = None
    n_resamples: int = 99_999
    rng: Seed = None
    tiebreak: bool = False
    progress: bool = False

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        object.__setattr__(
            self, "n_resamples", whole_number("n_resamples", self.n_resamples, 1)
        )
        if not hasattr(self.rng, "random"):  # A generator's stream is left alone.
            entropy(self.rng)
        if flag("tiebreak", self.tiebreak) and self.method == "asymptotic":
            raise ValueError(
                "tiebreak ranks tables, so it needs method='exact', 'monte_carlo' or "
                "'auto'."
            )
        if flag("progress", self.progress):
            import_extra("tqdm", "progress", "progress=True")


class OrderModel(ABC):
    """Counts, with a null hypothesis and an order to test it against."""

    #: The formulas that the model takes, for messages.
    _usage: ClassVar[str]

    _problem: Problem
    _segments: Segments | None = None
    _rearranged = False

    def _set(self, counts: Counts, order: Order, wording: Wording) -> None:
        self._problem = Problem(
            order, counts.table, counts.layout, wording, counts.notes, counts.dropped
        )
        self._segments, self._rearranged = counts.segments, counts.rearranged
        self._check_table()

    def _check_table(self) -> None:
        """Refuse counts that the test cannot use."""
        if not self._problem.table.any():
            raise ValueError("There are no observations to test.")

    def _with_table(self, table: Array, dropped: int) -> Self:
        """Return the same test on other counts."""
        model = object.__new__(type(self))
        model._problem = replace(self._problem, table=table, dropped=dropped)
        model._check_table()
        return model

    def __getstate__(self) -> storage.Record:
        return {**storage.problem_record(self._problem), "rearranged": self._rearranged}

    def __setstate__(self, record: storage.Record) -> None:
        self._problem, self._rearranged = (
            storage.read_problem(record),
            record["rearranged"],
        )

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self._problem.wording.order}, {self.nobs:,} "
            "observations>"
        )

    @property
    def observed(self) -> pd.Series | pd.DataFrame:
        """The counts that were read."""
        return self._problem.labelled(self._problem.table, "count")

    @property
    def nobs(self) -> int:
        """The number of observations."""
        return int(self._problem.table.sum())

    @classmethod
    @abstractmethod
    def _roles(cls, left: str | None, right: list[str]) -> dict[str, str] | None:
        """Name a formula's terms, or return None if it has the wrong form."""

    @classmethod
    @abstractmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        """Return raw samples as records."""

    @classmethod
    def _from_records(cls, records: Records, options: Mapping[str, Any]) -> Self:
        for name in _COLUMN_OPTIONS:
            if options.get(name) is not None:
                raise TypeError(
                    f"{name}= names a column, which the formula or the samples already "
                    "settle. Leave it out."
                )
        return cls(records, **options)  # type: ignore[call-arg]

    @classmethod
    def _formula_records(
        cls,
        formula: str,
        data: Any,
        subset: Any,
        options: dict[str, Any],
        caller: Mapping[str, Any],
    ) -> tuple[Records, pd.DataFrame]:
        """Evaluate a formula, and take from `options` those that this uses up."""
        roles = cls._roles(*split_formula(formula, cls._usage))
        if roles is None:
            raise ValueError(
                f"{cls.__name__} takes the formula {cls._usage}; got {formula!r}."
            )
        frame = to_frame(data)
        takes_strata = (
            "strata" in inspect.signature(cls).parameters and "strata" not in roles
        )
        if takes_strata and (strata := options.pop("strata", None)) is not None:
            roles["strata"] = f"Q({column_label(frame, strata, 'strata')!r})"
        return formula_records(
            roles, frame, subset, options.pop("freq_weights", None), caller
        )

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, subset: Any = None, **options: Any
    ) -> Self:
        """Build the model from records and a formula.

        Parameters
        ----------
        formula : str
            One of the forms that the class lists. A term may use ``Q``, ``C``, ``I``,
            ``np``, ``pd`` and the caller's own names. It is run as Python code, as
            in statsmodels.
        data : DataFrame
            One row an observation, or a cell with ``freq_weights``.
        subset : array_like, optional
            A Boolean mask, or index labels, of the rows to use.
        **options
            The class's other arguments.
        """
        caller = EvalEnvironment.capture(1).namespace
        return cls._from_records(
            cls._formula_records(formula, data, subset, options, caller)[0], options
        )

    @classmethod
    def from_samples(cls, *samples: Any, **options: Any) -> Self:
        """Build the model from raw observations.

        Parameters
        ----------
        *samples : array_like
            To compare groups, one sample for each, smallest first; they are
            labelled by the names of Series, or else 0, 1, ... Otherwise one sample;
            a symmetry test also takes two, before and after.
        **options
            The class's other arguments.
        """
        return cls._from_records(
            cls._sample_records(samples, options.pop("freq_weights", None)), options
        )

    def _statistic(self, statistic: str | None, tiebreak: bool = False) -> str:
        obstacle = why_not_directed(self._problem.order, self._problem.table)
        name = ("lrt" if obstacle else "directed") if statistic is None else statistic
        if name == "directed" and obstacle:
            raise ValueError(
                f"statistic='directed' does not apply here: {obstacle}. Use 'lrt' or "
                "'pearson'."
            )
        one_of(
            "statistic",
            name,
            [known for known in STATISTICS if known != "directed" or not obstacle],
        )
        if tiebreak and name != "directed":
            raise ValueError(
                f"tiebreak is for the directed statistic, not for {name!r}."
            )
        return name

    def _run(self, options: FitOptions) -> tuple[Report, list[str]]:
        """Return the finished test, and what the caller should be warned of."""
        problem = self._problem
        analysis = Analysis(
            problem.order,
            problem.table,
            self._statistic(options.statistic, options.tiebreak),
        )
        found = analysis.test(
            options.method,
            options.n_resamples,
            options.rng,
            options.tiebreak,
            options.progress,
        )
        is_asymptotic = found.method == "asymptotic"
        report = Report(
            problem, analysis, found, bool(options.tiebreak) and not is_asymptotic
        )
        cautions = [
            report.low_power,
            asymptotic_caveat(report, analysis.law) if is_asymptotic else None,
        ]
        return report, [caution for caution in cautions if caution]

    def fit(
        self,
        method: str = "auto",
        *,
        statistic: str | None = None,
        n_resamples: int = 99_999,
        rng: Seed = None,
        tiebreak: bool = False,
        progress: bool = False,
    ) -> TestResults:
        """Test the null hypothesis against the order.

        Parameters
        ----------
        method : {"auto", "exact", "asymptotic", "monte_carlo"}
            A method that is named is used or refused. ``"auto"`` is exact where a
            count of the work puts that under about two seconds; else asymptotic,
            where every expected count is 5 or more and the chi-bar weights are
            exact; else Monte Carlo. It may become exact in more cases as the code
            gets faster.
        statistic : {"directed", "lrt", "pearson"}, optional
            By default the directed chi-square where it exists, else the likelihood
            ratio.
        n_resamples : int
            The number of tables that Monte Carlo draws.
        rng : int or numpy.random.Generator, optional
            Without it ``"auto"`` uses a fixed seed, and ``"monte_carlo"`` a fresh one.
        tiebreak : bool
            Rank tables that tie in the directed statistic by the larger group's
            total score. A statistic of 0 keeps p = 1.
        progress : bool
            Show a progress bar, which needs tqdm.

        Returns
        -------
        TestResults

        Raises
        ------
        ValueError
            If an exact test would take more than about ten minutes.
        """
        report, cautions = self._run(
            FitOptions(method, statistic, n_resamples, rng, tiebreak, progress)
        )
        for caution in cautions:
            warn(caution, HypothesisTestWarning)
        return TestResults(report)


def model_type(model_class: Any) -> type[OrderModel]:
    if not (isinstance(model_class, type) and issubclass(model_class, OrderModel)):
        raise TypeError(
            "model_class must be one of the classes ICXTest, StochasticOrderTest, "
            f"LocalOrderMultinomial and SymmetryBiasTest; got {model_class!r}."
        )
    return model_class
