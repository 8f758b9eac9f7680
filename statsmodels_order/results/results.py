"""The result of every test."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError, dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import fraction, one_of, warn
from .._typing import Array
from ..cones.chibar import chibar2
from ..orders.base import Law
from ..orders.intervals import contrast_estimates, contrast_intervals
from . import plots, storage
from .report import SPARSE, Report, comparison, simulated_weights
from .summary import OrderSummary

FRAME_COLUMNS = (
    "model",
    "order",
    "test",
    "nobs",
    "statistic",
    "pvalue",
    "method",
    "pvalue_lower",
    "pvalue_upper",
    "midp",
    "pvalue_asymptotic",
    "against_statistic",
    "against_pvalue",
    "omnibus_statistic",
    "omnibus_pvalue",
    "omnibus_df",
)


@dataclass(frozen=True)
class SideTest:
    """An asymptotic likelihood-ratio test. It unpacks as ``statistic, pvalue``."""

    statistic: float
    pvalue: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


@dataclass(frozen=True)
class OmnibusTest(SideTest):
    df: int


def asymptotic_caveat(report: Report, law: Law) -> str | None:
    """Say why a figure from this law cannot be taken as it stands, if so."""
    if report.analysis.is_sparse:
        return f"{SPARSE} Rely on the exact or Monte Carlo p-value for the order."
    return simulated_weights(law.weights.error) if law.weights.draws else None


def frame_row(report: Report) -> dict[str, Any]:
    analysis, found, wording = report.analysis, report.found, report.problem.wording
    row = [
        wording.model,
        wording.order,
        analysis.statistic_name,
        int(analysis.table.sum()),
    ]
    row += [
        analysis.value,
        found.value,
        found.method,
        *(found.bounds or (np.nan, np.nan)),
    ]
    row.append(np.nan if found.midp is None else found.midp)
    if analysis.is_sparse:
        row += [np.nan] * 6
    else:
        row.append(analysis.law.pvalue(analysis.value))
        row += [analysis.against, analysis.against_law.pvalue(analysis.against)]
        omnibus = analysis.omnibus_law
        row += [analysis.omnibus, omnibus.pvalue(analysis.omnibus), float(omnibus.free)]
    return dict(zip(FRAME_COLUMNS, row, strict=True))


class TestResults:
    """The outcome of a model's ``fit``. It unpacks as ``statistic, pvalue``.

    A result is immutable: the pandas objects that it returns are copies. What is
    costly is computed on first use. With sparse data, asking for an asymptotic
    figure warns.

    Examples
    --------
    >>> from statsmodels_order import ICXTest
    >>> result = ICXTest([[6, 3, 1], [1, 3, 6]]).fit()
    >>> statistic, pvalue = result
    >>> print(f"{statistic:.4f} {pvalue:.4f} {result.method}")
    7.1429 0.0081 exact
    """

    __test__ = False
    __slots__ = ("_report",)

    _report: Report

    def __init__(self, report: Report) -> None:
        object.__setattr__(self, "_report", report)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(
            "A TestResults cannot be changed; fit the model again."
        )

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __getstate__(self) -> storage.Record:
        return storage.report_record(self._report)

    def __setstate__(self, record: storage.Record) -> None:
        object.__setattr__(self, "_report", storage.read_report(record))

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        return (
            f"TestResults(statistic={self.statistic:.6g}, "
            f"pvalue={self._report.pvalue}, method={self.method!r})"
        )

    @property
    def statistic(self) -> float:
        """The statistic of the test for the order."""
        return self._report.analysis.value

    @property
    def pvalue(self) -> float:
        """The p-value of the test for the order."""
        return self._report.found.value

    @property
    def method(self) -> str:
        """The method that ran: ``"exact"``, ``"asymptotic"`` or ``"monte_carlo"``."""
        return self._report.found.method

    @property
    def nobs(self) -> int:
        """The number of observations, after those with missing values are dropped."""
        return int(self._report.problem.table.sum())

    @property
    def pvalue_bounds(self) -> tuple[float, float] | None:
        """Certain bounds if exact, a 99% interval if simulated, else None."""
        return self._report.found.bounds

    @property
    def midp(self) -> float | None:
        """The p-value with ties counted half; None when asymptotic."""
        return self._report.found.midp

    def _checked(self, law: Law) -> Law:
        if caveat := asymptotic_caveat(self._report, law):
            warn(caveat, HypothesisTestWarning)
        return law

    @property
    def pvalue_asymptotic(self) -> float:
        """The p-value from the chi-bar-square law at the null estimate."""
        return self._checked(self._report.analysis.law).pvalue(self.statistic)

    @property
    def pvalue_least_favorable(self) -> float:
        """An upper bound on the asymptotic p-value, over the whole null."""
        law = self._report.analysis.least_favorable_law
        return self._checked(law).pvalue(self.statistic)

    @property
    def null_distribution(self) -> chibar2:
        """The statistic's large-sample null law."""
        law = self._report.analysis.law
        return (
            self._checked(law) if self._report.analysis.is_sparse else law
        ).distribution

    @property
    def against(self) -> SideTest:
        """The order against no restriction: ``statistic`` and ``pvalue``."""
        analysis = self._report.analysis
        law = self._checked(analysis.against_law)
        return SideTest(analysis.against, law.pvalue(analysis.against))

    @property
    def omnibus(self) -> OmnibusTest:
        """The null against no restriction: ``statistic``, ``pvalue`` and ``df``."""
        analysis = self._report.analysis
        law = self._checked(analysis.omnibus_law)
        return OmnibusTest(analysis.omnibus, law.pvalue(analysis.omnibus), law.free)

    @property
    def observed(self) -> pd.Series | pd.DataFrame:
        """The counts that were read; groups run from the smallest to the largest."""
        return self._report.problem.labelled(self._report.problem.table, "count")

    @property
    def _null(self) -> Array:
        problem = self._report.problem
        return problem.order.null(problem.table[None])[0]

    def _estimate(self, probabilities: Array, name: str) -> pd.Series | pd.DataFrame:
        problem = self._report.problem
        return problem.labelled(problem.completed(probabilities), name)

    @property
    def params(self) -> pd.Series | pd.DataFrame:
        """The maximum likelihood estimate of the probabilities under the order."""
        return self._estimate(self._report.analysis.fitted, "params")

    @property
    def params_null(self) -> pd.Series | pd.DataFrame:
        """The estimate of the probabilities under the null."""
        return self._estimate(self._null, "params_null")

    @property
    def llf(self) -> float:
        """The log-likelihood at `params`, without the multinomial coefficient."""
        analysis = self._report.analysis
        return float(special.xlogy(analysis.table, analysis.fitted).sum())

    @property
    def llnull(self) -> float:
        """The log-likelihood at `params_null`, without the multinomial coefficient."""
        return float(special.xlogy(self._report.problem.table, self._null).sum())

    @property
    def effect(self) -> pd.Series:
        """The contrasts that the order keeps from being negative, unrestricted."""
        problem = self._report.problem
        estimates = contrast_estimates(problem.order, problem.table)
        return pd.Series(estimates, problem.contrast_index(), name="effect")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return simultaneous confidence intervals for `effect`.

        Parameters
        ----------
        alpha : float
            The chance, in large samples, that any interval misses is at most this.

        Returns
        -------
        DataFrame
            The columns ``lower`` and ``upper``, with the index of `effect`. A side
            is infinite where an empty cell makes a log ratio infinite.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> result = StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit()
        >>> result.conf_int().round(2).to_numpy().tolist()
        [[0.04, 0.35], [0.07, 0.32]]
        """
        problem = self._report.problem
        bounds = contrast_intervals(
            problem.order, problem.table, fraction("alpha", alpha)
        )
        if self._report.analysis.is_sparse:
            warn(
                f"{SPARSE} The intervals may not keep their level.",
                HypothesisTestWarning,
            )
        return pd.DataFrame(bounds, problem.contrast_index(), ["lower", "upper"])

    def summary(self) -> Summary:
        """Return a page with the hypotheses, the tests, the counts and notes.

        Returns
        -------
        Summary
            It prints as text, and has ``as_text``, ``as_html``, ``as_latex`` and
            ``as_csv``.
        """
        return OrderSummary(self._report.document())

    def summary_frame(self) -> pd.DataFrame:
        """Return the figures as one row, with the same columns for every model.

        What does not apply is NaN, as are the asymptotic columns for sparse data.
        """
        return pd.DataFrame([frame_row(self._report)])

    def plot(self, ax: Any = None, *, kind: str = "order", stratum: Any = None) -> Any:
        """Draw the data against the restricted estimate, or the null distribution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        kind : {"order", "null"}
            The picture in which the order can be seen, or the statistic's null
            distribution with the observed value.
        stratum : label, optional
            The stratum to draw. By default the strata that hold every group are
            averaged, weighted by their sizes.

        Returns
        -------
        matplotlib.figure.Figure
        """
        if one_of("kind", kind, ("order", "null")) == "null":
            return plots.plot_null(self._report, ax)
        return plots.plot_order(self._report, ax, stratum)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a JSON file, which `load` reads in any later release."""
        storage.save(self._report, path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "TestResults":
        """Read a result that `save` wrote, without running the test again.

        Raises
        ------
        ValueError
            If the file is damaged, or comes from a newer format.
        """
        return cls(storage.load(path))


def summary_table(
    results: Sequence[TestResults] | Mapping[Any, TestResults],
) -> Summary:
    """Set several results side by side.

    Parameters
    ----------
    results : list or dict of TestResults
        A dict's keys head the columns.

    Returns
    -------
    Summary

    Examples
    --------
    >>> from statsmodels_order import ICXTest, datasets, summary_table
    >>> model = ICXTest(datasets.employment.load_pandas().data)
    >>> table = summary_table({s: model.fit(statistic=s) for s in ("directed", "lrt")})
    >>> "p-value,0.0567,0.1657" in table.as_csv()
    True
    """
    if isinstance(results, TestResults):
        results = [results]
    if isinstance(results, Mapping | pd.Series):
        named = [(str(name), result) for name, result in results.items()]
    else:
        named = [(f"({number})", result) for number, result in enumerate(results, 1)]
    if not named:
        raise ValueError("summary_table needs at least one result.")
    if not all(isinstance(result, TestResults) for _, result in named):
        raise TypeError(
            "summary_table takes TestResults objects: call fit() on each model."
        )
    if len(dict(named)) < len(named):
        raise ValueError("Two of the results' names print alike; give each its own.")
    return OrderSummary(comparison({name: result._report for name, result in named}))
