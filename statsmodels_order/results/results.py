"""The result of every test."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError, dataclass
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary
from statsmodels.tools.sm_exceptions import HypothesisTestWarning

from .._checks import flag, fraction, is_number, warn
from .formats.summary import OrderSummary
from .reports import counts  # noqa: F401  (it registers its stored form)
from .reports.base import Report, read_report, simulated_weights
from .reports.comparison import comparison
from .storage import files
from .storage.records import Record


@dataclass(frozen=True)
class SideTest:
    """A test beside the main one. It unpacks as ``statistic, pvalue``."""

    statistic: float
    pvalue: float

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


@dataclass(frozen=True)
class OmnibusTest(SideTest):
    df: int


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

    def __getstate__(self) -> Record:
        return self._report.record()

    def __setstate__(self, record: Record) -> None:
        object.__setattr__(self, "_report", read_report(record))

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
        return self._report.statistic

    @property
    def pvalue(self) -> float:
        """The p-value of the test for the order."""
        return self._report.found.value

    @property
    def method(self) -> str:
        """The method that ran: ``"exact"``, ``"asymptotic"`` or ``"monte_carlo"``."""
        return self._report.found.method

    @property
    def nobs(self) -> int | None:
        """The number of observations, after those with missing values are dropped."""
        return self._report.nobs

    @property
    def pvalue_bounds(self) -> tuple[float, float] | None:
        """Certain bounds if exact, a 99% interval if simulated, else None."""
        return self._report.found.bounds

    @property
    def midp(self) -> float | None:
        """The p-value with ties counted half; None when asymptotic."""
        return self._report.found.midp

    @staticmethod
    def _warn(caveat: str | None) -> None:
        if caveat:
            warn(caveat, HypothesisTestWarning)

    @property
    def pvalue_asymptotic(self) -> float:
        """The p-value from the chi-bar-square law at the null estimate."""
        self._warn(self._report.caveat("main"))
        return self._report.by_law("law")

    @property
    def pvalue_least_favorable(self) -> float:
        """An upper bound on the asymptotic p-value, over the whole null."""
        law = self._report.least_favorable_law
        simulated = simulated_weights(law.error) if law.error else None
        self._warn(self._report.doubt("main") or simulated)
        return self._report.by_law("least_favorable_law")

    @property
    def null_distribution(self) -> Any:
        """The statistic's large-sample null law; for a signed z, SciPy's normal."""
        self._warn(self._report.doubt("main"))
        return self._report.law.distribution

    @property
    def against(self) -> SideTest:
        """The order against no restriction: ``statistic`` and ``pvalue``."""
        self._warn(self._report.caveat("against"))
        side = self._report.asymptotic("against")
        return SideTest(side.statistic, side.pvalue)

    @property
    def omnibus(self) -> OmnibusTest:
        """The null against no restriction: ``statistic``, ``pvalue`` and ``df``."""
        self._warn(self._report.caveat("omnibus"))
        side = self._report.asymptotic("omnibus")
        return OmnibusTest(side.statistic, side.pvalue, side.df or 0)

    @property
    def observed(self) -> pd.Series | pd.DataFrame:
        """The counts that were read; groups run from the smallest to the largest."""
        return self._report.observed()

    @property
    def shares(self) -> pd.Series | pd.DataFrame:
        """The unrestricted shares, shaped like `params`; NaN for an empty group."""
        return self._report.shares()

    @property
    def best_scores(self) -> pd.Series | None:
        """The category scores, from 0 to 1, that attain the directed statistic.

        They are None where it is 0, for more than two groups and for other statistics.
        """
        return self._report.best_scores()

    @property
    def params(self) -> pd.Series | pd.DataFrame:
        """The maximum likelihood estimate of the probabilities under the order."""
        return self._report.params()

    @property
    def params_null(self) -> pd.Series | pd.DataFrame:
        """The estimate of the probabilities under the null."""
        return self._report.params_null()

    @property
    def llf(self) -> float:
        """The log-likelihood at `params`, without the multinomial coefficient."""
        return self._report.llf()

    @property
    def llnull(self) -> float:
        """The log-likelihood at `params_null`, without the multinomial coefficient."""
        return self._report.llnull()

    @property
    def effect(self) -> pd.Series:
        """The contrasts that the order keeps from being negative, unrestricted."""
        return self._report.effect()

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
        return self._report.conf_int(fraction("alpha", alpha))

    def contrasts(
        self, alpha: float = 0.05, *, versus: Any = None, pooled: bool = False
    ) -> pd.DataFrame:
        """Say where the difference lies: each contrast, its interval and its p-value.

        Parameters
        ----------
        alpha : float
            The chance that any interval misses.
        versus : label, optional
            Compare each other group with this one, and not along the order.
        pooled : bool
            Average the contrasts over the strata.

        Returns
        -------
        DataFrame
            ``effect``, the simultaneous ``lower`` and ``upper``, and ``pvalue``. That
            is two-sided and adjusted: it is below `alpha` just where the interval
            leaves out 0.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> result = StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit()
        >>> result.contrasts().round(2)
                     effect  lower  upper  pvalue
        share above
        0               0.2   0.04   0.35    0.01
        1               0.2   0.07   0.32    0.00
        """
        alpha, pooled = fraction("alpha", alpha), flag("pooled", pooled)
        return self._report.contrasts(alpha, versus, pooled)

    def effect_size(self, alpha: float = 0.05, *, versus: Any = None) -> pd.DataFrame:
        """Say how large the difference is.

        Groups are compared along the order, pooled over strata. One sample is
        compared with its null, and for symmetry up is compared with down.

        Parameters
        ----------
        alpha : float
            The chance that each interval misses.
        versus : label, optional
            Compare each other group with this one.

        Returns
        -------
        DataFrame
            ``comparison``, ``measure``, ``estimate``, ``lower`` and ``upper``. The
            measures are the ``"win probability"``, the chance of the higher outcome
            with ties counted half; the ``"win odds"``; and the ``"mean difference"``,
            in scores.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest, datasets
        >>> result = StochasticOrderTest(datasets.stroke.load_pandas().data).fit()
        >>> result.effect_size().round(2)
                        comparison          measure  estimate  lower  upper
        0  control vs intervention  win probability      0.58   0.53   0.63
        1  control vs intervention         win odds      1.38   1.12   1.69
        2  control vs intervention  mean difference      0.45   0.17   0.74
        """
        return self._report.effect_size(fraction("alpha", alpha), versus)

    def holds(self, margin: float = 0) -> SideTest:
        """Run the test whose rejection shows that the order holds.

        Parameters
        ----------
        margin : float
            Each contrast must exceed ``-margin``, on the scale of `effect`. Above 0,
            this is a test of non-inferiority at every cut.

        Returns
        -------
        SideTest
            The least z of the contrasts as ``statistic``, and its one-sided
            ``pvalue``. Declared categories that are empty have their contrasts too.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> result = StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit()
        >>> round(result.holds().pvalue, 3)
        0.002
        """
        if not (is_number(margin) and 0 <= margin < math.inf):
            raise ValueError(
                "margin is how far below 0 a contrast may lie, so it must be a finite "
                f"number, 0 or more; got {margin!r}."
            )
        side = self._report.holds(float(margin))
        return SideTest(side.statistic, side.pvalue)

    def verdict(self, alpha: float = 0.05) -> str:
        """Say in a word or two what the data make of the order.

        Parameters
        ----------
        alpha : float
            The level of each test, and of the simultaneous intervals.

        Returns
        -------
        str
            The first that applies: ``"contradicted"``, if the test against the order
            rejects or an interval lies wholly below 0; ``"shown"``, if `holds`
            rejects; ``"consistent"``, if the test for the order rejects; or
            ``"no evidence"``.

        Examples
        --------
        >>> from statsmodels_order import StochasticOrderTest
        >>> StochasticOrderTest([[60, 30, 10], [40, 30, 30]]).fit().verdict()
        'shown'
        """
        return self._report.verdict(fraction("alpha", alpha))

    def summary(self) -> Summary:
        """Return a page with the hypotheses, verdict, tests, counts and notes.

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
        return pd.DataFrame([self._report.frame_row()])

    def plot(self, ax: Any = None, *, kind: str = "order", stratum: Any = None) -> Any:
        """Draw the data, the contrasts or the null distribution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        kind : {"order", "bars", "effects", "null"}
            The data against the restricted estimate, drawn so that the order can be
            seen; stacked shares, with the cuts joined from group to group; the
            contrasts with their intervals; or the statistic's null distribution.
        stratum : label, optional
            The stratum to draw. By default the strata that hold every group are
            averaged, weighted by their sizes; ``"effects"`` draws each stratum, or
            pools them if that would take over 40 rows.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._report.picture(ax, kind, stratum)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a JSON file, which `load` reads in any later release."""
        files.save(self._report.record(whole=True), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "TestResults":
        """Read a result that `save` wrote, without running the test again.

        Raises
        ------
        ValueError
            If the file is damaged, or comes from a newer format.
        """
        return cls(files.load(path, read_report))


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
