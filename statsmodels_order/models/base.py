"""What the models share: their constructors and their counts."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, Unpack, cast

import numpy as np
import pandas as pd
from patsy import EvalEnvironment

from .._keywords import check_keywords
from .._typing import Array
from ..data import (
    Counts,
    Covariates,
    Cuts,
    Formula,
    Records,
    Sample,
    SegmentRecords,
    Survey,
    SurveyReader,
    caller_names,
    formula_records,
    paired_samples,
    sample_trials,
    split_formula,
    strata_names,
    to_frame,
    uncensored_samples,
)
from ..inference.analysis import Analysis
from ..inference.main_test import MainTest
from ..inference.options import FitOptions
from ..orders.amounts import AmountOrder
from ..orders.base import Order
from ..results.problem import Problem, Wording
from ..results.reports.amounts import DesignAmountsReport
from ..results.reports.base import Report
from ..results.reports.design import DesignReport
from ..results.storage.records import (
    Record,
    problem_record,
    read_problem,
    read_survey,
    survey_record,
)
from .arguments import ModelOptions, OrderT
from .fitting import Fittable

_COLUMN_OPTIONS = ("outcome", "group", "strata", "before", "after")


_RANKINGS = ("larger", "group_order", "group_pairs")


class OrderModel(Fittable, ABC, Generic[OrderT]):
    """Counts, with a null hypothesis and an order to test it against."""

    #: The formulas that the model takes, for messages.
    _usage: ClassVar[str]

    _segments: SegmentRecords | None = None
    _rearranged = False
    #: Whether the groups were listed from the largest outcome down. That is None where
    #: they were ranked by their outcome, and in older pickles.
    _is_reversed: bool | None = None
    _survey: Survey | None = None
    #: The records, which only the model that `fit_by` splits into segments keeps.
    _sample: Sample | None = None
    #: The argument ``cuts``, which that model hands on to each segment.
    _cuts: Cuts = None

    if not TYPE_CHECKING:  # A type checker is to go by each model's own __init__.

        def __new__(cls, *args: Any, **keywords: Any) -> Self:
            check_keywords(cls.__init__, f"{cls.__name__}()", keywords)
            model = super().__new__(cls)
            is_ranked = any(keywords.get(a) is not None for a in _RANKINGS)
            model._is_reversed = keywords.get("reverse") or (
                None if is_ranked else False
            )
            return model

    def _set(
        self, counts: Counts, order: Order, wording: Wording, survey: SurveyReader
    ) -> None:
        sample = None
        if survey:
            counts, sample = survey.read(counts)
        self._lost = counts.lost.astype(int)
        self._problem = Problem(
            order,
            counts.table,
            counts.layout,
            wording,
            counts.notes,
            counts.dropped,
            tuple(self._lost.sum(axis=0).tolist()),
        )
        self._segments, self._rearranged = counts.segments, counts.rearranged
        if counts.segments is None:
            self._settle(sample)
        else:
            self._sample = sample
            self._settle(None)

    def _settle(self, sample: Any) -> None:
        """Check the counts, and summarise the records that they came from."""
        problem = self._problem
        self._check_table(problem.table)
        if sample is not None:
            self._check_table(
                sample.with_weight(problem.table), " with a weight above 0"
            )
            self._survey = sample.survey(problem.table, problem.layout)

    @property
    def _records(self) -> Any:
        """What `fit_by` splits beside the counts, by its `segments` and `take`."""
        return self._sample

    def _check_table(self, table: Array, which: str = "") -> None:
        """Refuse counts that the test cannot use."""
        if not table.any():
            raise ValueError(f"There are no observations{which} to test.")

    def _with_cells(
        self, cells: Array, weights: Array, dropped: Array, sample: Any = None
    ) -> Self:
        """Return the same test on other counts, given by their cells of this table.

        `dropped` counts their incomplete records: all of them, then each group's.
        """
        model = object.__new__(type(self))
        model._problem = replace(
            self._problem_of(cells, weights),
            dropped=int(dropped[0]),
            dropped_by_group=tuple(dropped[1:].tolist()),
        )
        model._cuts = self._cuts
        model._settle(sample)
        return model

    @property
    def _design_report_type(self) -> type[DesignReport]:
        has_amounts = isinstance(self._problem.order, AmountOrder)
        return DesignAmountsReport if has_amounts else DesignReport

    def _analysis(self, options: FitOptions) -> Analysis:
        if self._survey is None:
            return super()._analysis(options)
        statistic = self._statistic(options.statistic, options.tiebreak)
        return self._design_report_type.analysis_type(
            self._problem.order, self._survey.estimate, statistic
        )

    def _report(self, test: MainTest, tiebreak: bool) -> Report:
        if self._survey is None:
            return super()._report(test, tiebreak)
        return self._design_report_type(test, self._problem, tiebreak, self._survey)

    def _problem_of(self, cells: Array, weights: Array) -> Problem:
        """Return the problem of some counts; it may leave out what they lack."""
        whole = self._problem.table
        table = np.bincount(cells, weights, whole.size).astype(np.int64)
        return replace(self._problem, table=table.reshape(whole.shape))

    def __getstate__(self) -> Record:
        record = {**problem_record(self._problem), "rearranged": self._rearranged}
        record["reversed"] = self._is_reversed
        record |= {} if self._cuts is None else {"cuts": self._cuts}
        return record | (
            {"survey": survey_record(self._survey)} if self._survey else {}
        )

    def __setstate__(self, record: Record) -> None:
        self._problem, self._rearranged = read_problem(record), record["rearranged"]
        self._is_reversed, self._cuts = record.get("reversed"), record.get("cuts")
        if "survey" in record:
            self._survey = read_survey(record["survey"])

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
    def _roles(cls, formula: Formula) -> Mapping[str, str | list[str]] | None:
        """Name a formula's terms, or return None if it has the wrong form."""

    @classmethod
    @abstractmethod
    def _sample_records(cls, samples: tuple[Any, ...], freq_weights: Any) -> Records:
        """Return raw samples as records."""

    @classmethod
    def _from_records(cls, records: Records, options: Mapping[str, Any]) -> Self:
        for name in _COLUMN_OPTIONS:
            names_a_visit = name in ("before", "after") and "visit" in records.columns
            if options.get(name) is not None and not names_a_visit:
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
    ) -> Records:
        """Evaluate a formula, and take from `options` those that this uses up."""
        roles = cls._roles(split_formula(formula, cls._usage))
        if roles is None:
            raise ValueError(
                f"{cls.__name__} takes the formula {cls._usage}; got {formula!r}."
            )
        frame = to_frame(data)
        given = options.get("covariates")
        if isinstance(given, str | list | tuple) and given:
            options["covariates"] = Covariates(given, caller)
        takes_strata = (
            "strata" in inspect.signature(cls).parameters and "strata" not in roles
        )
        if takes_strata:
            names = strata_names(frame, options.pop("strata", None))
            roles = {**roles, **{role: f"Q({name!r})" for role, name in names.items()}}
        return formula_records(roles, frame, subset, options, caller)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        *,
        eval_env: int | EvalEnvironment | Mapping[str, Any] | None = None,
        **options: Unpack[ModelOptions[OrderT]],
    ) -> Self:
        """Build the model from records and a formula.

        Parameters
        ----------
        formula : str
            One of the forms that the class lists. A term may use ``Q``, ``C``, ``I``,
            ``np``, ``pd``, backticks round a name, and the caller's own names. It is
            run as Python code, as in statsmodels.
        data : DataFrame
            One row an observation, or a cell with ``freq_weights``.
        subset : array_like, optional
            A Boolean mask, or index labels, of the rows to use. With a ``design``, the
            other rows still count for its clusters and strata.
        eval_env : int, patsy.EvalEnvironment or dict, optional
            Where the formula finds names that are not columns: by default in the
            caller, or so many calls above it; -1 for nowhere.
        **options
            The class's other arguments.
        """
        caller, rest = caller_names(eval_env, 1), dict(options)
        records = cls._formula_records(formula, data, subset, rest, caller)
        return cls._from_records(records, rest)

    @classmethod
    def from_samples(
        cls, *samples: Any, **options: Unpack[ModelOptions[OrderT]]
    ) -> Self:
        """Build the model from raw observations.

        Parameters
        ----------
        *samples : array_like
            To compare groups, one sample for each, smallest first; they are
            labelled by the names of Series, or else 0, 1, ... Otherwise one sample;
            a symmetry test also takes two, before and after, as ``paired=True`` does.
            Censored times may be SciPy's ``CensoredData``.
        **options
            The class's other arguments.
        """
        samples = uncensored_samples(samples, cast(dict[str, Any], options))
        lined_up = paired_samples if options.get("paired") else cls._sample_records
        records = lined_up(samples, options.pop("freq_weights", None))
        records = sample_trials(records, options.pop("trials", None))
        return cls._from_records(records, options)


def model_type(model_class: Any) -> type[OrderModel]:
    if not (isinstance(model_class, type) and issubclass(model_class, OrderModel)):
        raise TypeError(
            "model_class must be one of the classes ICXTest, StochasticOrderTest, "
            f"LocalOrderMultinomial and SymmetryBiasTest; got {model_class!r}."
        )
    return model_class
