"""What the models share: their constructors, and how they are fitted."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, Unpack, cast

import pandas as pd
from patsy import EvalEnvironment
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import warn
from .._keywords import check_keywords, checks_keywords, hidden_base
from .._typing import Alternative, Method, Seed, StatisticName
from ..data import (
    Covariates,
    Formula,
    Records,
    caller_names,
    formula_records,
    paired_samples,
    sample_trials,
    split_formula,
    strata_names,
    to_frame,
    uncensored_samples,
)
from ..inference.options import DEFAULT_RESAMPLES, FitOptions
from ..results.results import TestResults
from ..results.storage.records import Record
from ..studies.base import Segmentation, Study
from ..studies.source import StudySource
from ..studies.stored import read_study
from .arguments import ModelOptions, OrderT, StudyAsRead

_COLUMN_OPTIONS = ("outcome", "group", "strata", "before", "after")


_RANKINGS = ("larger", "group_order", "group_pairs")


@hidden_base
class OrderModel(ABC, Generic[OrderT]):
    """Data, with a null hypothesis and an order to test it against."""

    #: The formulas that the model takes, for messages.
    _usage: ClassVar[str]

    _study: Study
    #: What `fit_by` splits the study by.
    _segments: Segmentation | None = None
    #: What `OrderPower` resamples. It is not stored, so a loaded model may lack it.
    _source: StudySource | None = None
    _rearranged = False
    #: Whether the groups were listed from the largest outcome down. That is None where
    #: they were ranked by their outcome, and in older pickles.
    _is_reversed: bool | None = None

    if not TYPE_CHECKING:  # A type checker is to go by each model's own __init__.

        def __new__(cls, *args: Any, **keywords: Any) -> Self:
            check_keywords(cls.__init__, f"{cls.__name__}()", keywords)
            model = super().__new__(cls)
            is_ranked = any(keywords.get(a) is not None for a in _RANKINGS)
            model._is_reversed = keywords.get("reverse") or (
                None if is_ranked else False
            )
            return model

    def _hold(self, read: StudyAsRead) -> None:
        counts, records = read.counts, read.records
        self._rearranged = counts.rearranged
        if counts.segments is None:
            self._study = read.study.summarised(records)
            self._source = StudySource(read.study, records)
        else:
            self._study = read.study.for_segments(records)
            self._segments = Segmentation(counts.segments, counts.lost, records)

    def __getstate__(self) -> Record:
        own = {"rearranged": self._rearranged, "reversed": self._is_reversed}
        return self._study.record() | own

    def __setstate__(self, record: Record) -> None:
        self._study, self._rearranged = read_study(record), record["rearranged"]
        self._is_reversed = record.get("reversed")
        self._source = StudySource.of_stored(self._study)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self._study.problem.wording.order}, "
            f"{self.nobs:,} observations>"
        )

    @property
    def observed(self) -> pd.Series | pd.DataFrame:
        """The counts that were read; for pairs, their square table."""
        return self._study.observed()

    @property
    def nobs(self) -> int:
        """The number of observations, or of pairs."""
        return self._study.nobs

    @checks_keywords
    def fit(
        self,
        method: Method = "auto",
        *,
        statistic: StatisticName | None = None,
        n_resamples: int = DEFAULT_RESAMPLES,
        rng: Seed = None,
        tiebreak: bool = False,
        progress: bool = False,
        alternative: Alternative = "order",
    ) -> TestResults:
        """Test the null hypothesis against the order.

        Parameters
        ----------
        method : {"auto", "exact", "asymptotic", "monte_carlo"}
            A method that is named is used or refused. ``"auto"`` is exact where a
            count of the work puts that under about two seconds; else asymptotic,
            where that keeps its level for these margins; else Monte Carlo. It
            may become exact in more cases as the code gets faster.
        statistic : str, optional
            ``"directed"``, ``"lrt"`` or ``"pearson"``: by default the directed
            chi-square where it exists, else the likelihood ratio. For groups in a
            chain, such as doses, ``"trend"`` finds the best monotone scores for groups
            and categories together; ``"rank"``, ``"linear"`` and ``"jonckheere"`` are
            the Wilcoxon, linear-by-linear and Jonckheere-Terpstra tests, as a signed z.
            Censored times take ``"directed"``, ``"trend"`` and ``"logrank"``. For
            symmetry, ``"rank"`` is the signed-rank test and ``"sign"`` the sign test.
        n_resamples : int
            The number of tables that Monte Carlo draws. Unless you give it or name
            the method, the draws stop once p is clearly large, and are capped by a
            count of the work; there are never fewer than 999.
        rng : int or numpy.random.Generator, optional
            Without it ``"auto"`` uses a fixed seed, and ``"monte_carlo"`` a fresh one.
        tiebreak : bool
            Rank tables that tie in the directed or trend statistic by the larger
            group's total score. A statistic of 0 keeps p = 1.
        progress : bool
            Show a progress bar, which needs tqdm.
        alternative : {"order", "two-sided"}
            ``"two-sided"`` also tests the reverse of the order, and gives twice the
            smaller p-value, at most 1.

        Returns
        -------
        TestResults

        Raises
        ------
        ValueError
            If an exact test would take more than about ten minutes.
        """
        report, diagnostics = self._study.run(
            FitOptions(
                method, statistic, n_resamples, rng, tiebreak, progress, alternative
            )
        )
        for diagnostic in diagnostics:
            warn(diagnostic, HypothesisTestWarning)
        return TestResults(report, self)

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
        return cls._records_in_roles(roles, data, subset, options, caller)

    @classmethod
    def _records_in_roles(
        cls,
        roles: Mapping[str, str | list[str]],
        data: Any,
        subset: Any,
        options: dict[str, Any],
        caller: Mapping[str, Any],
    ) -> Records:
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
