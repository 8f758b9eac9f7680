"""The result of every test."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import FrozenInstanceError
from typing import Any

import pandas as pd

from .._checks import flag, fraction
from .._typing import Label, PlotKind
from ..inference.hypothesis_test import SecondaryTest
from .conclusions import ConclusionMembers
from .formats.summary import OrderSummary
from .reports import curves, design, fitted  # noqa: F401  (stored forms)
from .reports.base import Report, read_report
from .reports.values import NotAvailable
from .side_tests import OmnibusTest, SideTest  # Stored pickles look for them here.
from .storage import files
from .storage.records import Record


class TestResults(ConclusionMembers):
    """The outcome of a model's ``fit``. It unpacks as ``statistic, pvalue``.

    A result is immutable: the pandas objects that it returns are copies. What is
    costly is computed on first use. With sparse data, asking for an asymptotic
    p-value warns.

    Examples
    --------
    >>> from statsmodels_order import ICXTest
    >>> result = ICXTest([[6, 3, 1], [1, 3, 6]]).fit()
    >>> statistic, pvalue = result
    >>> print(f"{statistic:.4f} {pvalue:.4f} {result.method}")
    7.1429 0.0081 exact
    """

    __test__ = False
    __slots__ = ("_model", "_report")

    _report: Report
    _model: Any

    def __init__(self, report: Report, model: Any = None) -> None:
        object.__setattr__(self, "_report", report)
        object.__setattr__(self, "_model", model)

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(
            "A TestResults cannot be changed; fit the model again."
        )

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __getstate__(self) -> Record:
        return self._report.record()

    def __setstate__(self, record: Record) -> None:
        TestResults.__init__(self, read_report(record))

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        return (
            f"TestResults(statistic={self.statistic:.6g}, "
            f"pvalue={self._report.printed_pvalue}, method={self.method!r}, "
            f"verdict={self._report.verdict(self._report.alpha)!r})"
        )

    @property
    def model(self) -> Any:
        """The model whose ``fit`` gave this result.

        It is not stored, so a loaded result raises `NotAvailable`. So does one in a
        frame, which tests only a part of a model's data.
        """
        if self._model is None:
            raise NotAvailable(
                "Only the result of a model's own fit() has a model, and it is not "
                "saved or pickled. Build the model again from the data."
            )
        return self._model

    @property
    def statistic(self) -> float:
        """The statistic of the test for the order."""
        return self._report.statistic

    @property
    def pvalue(self) -> float:
        """The p-value of the test for the order."""
        return self._report.test.pvalue.value

    @property
    def method(self) -> str:
        """The method that ran: ``"exact"``, ``"asymptotic"`` or ``"monte_carlo"``."""
        return self._report.test.pvalue.method

    @property
    def nobs(self) -> int | None:
        """The number of observations, after those with missing values are dropped."""
        return self._report.nobs

    @property
    def pvalue_bounds(self) -> tuple[float, float] | None:
        """Certain bounds if exact, a 99% interval if simulated, else None."""
        return self._report.test.pvalue.bounds

    @property
    def midp(self) -> float | None:
        """The p-value with ties counted half; None when asymptotic."""
        return self._report.test.pvalue.midp

    @property
    def pvalue_asymptotic(self) -> float:
        """The p-value from `null_distribution`, which is that at the null estimate."""
        test = self._report.test
        self._warn(
            test.diagnostic or test.leading.simulation_note(test.leading.main.null)
        )
        return test.asymptotic

    @property
    def pvalue_least_favorable(self) -> float:
        """An upper bound on the asymptotic p-value, over the whole null."""
        test, leading = self._report.test, self._report.test.leading
        self._warn(test.diagnostic or leading.simulation_note(leading.least_favorable))
        return test.least_favorable

    @property
    def null_distribution(self) -> Any:
        """The statistic's large-sample distribution under the null, frozen."""
        self._warn(self._report.test.diagnostic)
        return self._report.test.leading.main.null.frozen

    def _asymptotic(self, name: str) -> SecondaryTest:
        test, analysis = self._report.hypothesis_test(name), self._report.analysis
        self._warn(analysis.diagnostic(name) or analysis.simulation_note(test.null))
        stored = analysis.secondary_tests.get(name)
        if stored and stored.method == "asymptotic":  # As the summary gives it.
            return stored
        return test.finished()

    @property
    def against(self) -> SideTest:
        """The order against no restriction: ``statistic`` and ``pvalue``."""
        test = self._asymptotic("against")
        return SideTest(test.statistic, test.pvalue)

    @property
    def omnibus(self) -> OmnibusTest:
        """The null against no restriction: ``statistic``, ``pvalue`` and ``df``.

        A range of a fitted parameter has no such null, and raises `NotAvailable`.
        """
        test = self._asymptotic("omnibus")
        return OmnibusTest(test.statistic, test.pvalue, test.df or 0)

    @property
    def observed(self) -> pd.Series | pd.DataFrame:
        """The counts that were read; groups run from the smallest to the largest.

        A fitted model has none, and raises `NotAvailable`.
        """
        return self._report.observed()

    @property
    def shares(self) -> pd.Series | pd.DataFrame:
        """The unrestricted shares, shaped like `params`; NaN for an empty group.

        A fitted model has none, and raises `NotAvailable`.
        """
        return self._report.shares()

    @property
    def params(self) -> pd.Series | pd.DataFrame:
        """The probabilities, or a model's parameters, as fitted under the order.

        A paired test fits none, and raises `NotAvailable`.
        """
        return self._report.params()

    @property
    def params_null(self) -> pd.Series | pd.DataFrame:
        """The same as `params`, under the null.

        A range of a fitted parameter has no such null, and raises `NotAvailable`.
        """
        return self._report.params_null()

    @property
    def llf(self) -> float:
        """The log-likelihood at `params`, without the multinomial coefficient.

        A fitted model without a true likelihood raises `NotAvailable`.
        """
        return self._report.llf()

    @property
    def llnull(self) -> float:
        """The log-likelihood at `params_null`, without the multinomial coefficient.

        It raises `NotAvailable` where `llf` or `params_null` does.
        """
        return self._report.llnull()

    def _at(self, alpha: float) -> Report:
        return self._report.at(fraction("alpha", alpha))

    def summary(self, *, alpha: float = 0.05, full: bool = False) -> OrderSummary:
        """Return a page with the question, the verdict, the effect and the data.

        Parameters
        ----------
        alpha : float
            The level of the verdict, and 1 less that of the intervals.
        full : bool
            Give every test, fitted share and note.

        Returns
        -------
        Summary
            It prints as text, and has ``as_text``, ``as_html``, ``as_latex``,
            ``as_csv`` and ``to_docx``.
        """
        return OrderSummary(self._at(alpha).document(flag("full", full)))

    def summary_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the results as one row, with the same columns for every model.

        What does not apply is NaN, as are the asymptotic columns for sparse data.
        The last five columns hold the effect that the summary states first.

        Parameters
        ----------
        alpha : float
            As in `summary`.
        """
        return pd.DataFrame([self._at(alpha).frame_row()])

    def plot(
        self,
        ax: Any = None,
        *,
        kind: PlotKind | None = None,
        stratum: Label = None,
        alpha: float = 0.05,
    ) -> Any:
        """Draw the data, the contrasts or the null distribution.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.
        kind : {"order", "response", "bars", "effects", "null"}, optional
            The data against the restricted estimate, drawn so that the order can be
            seen; each dose's rate, mean score or effect, with its own interval and
            the restricted estimate; stacked shares, with the cuts joined from group to
            group; the contrasts with their intervals; or the statistic's null
            distribution. By default ``"response"`` for groups with a binary outcome,
            and else ``"order"``.
        stratum : label, optional
            The stratum to draw. By default the strata that hold every group are
            averaged, weighted by their sizes; ``"effects"`` draws each stratum, or
            pools them if that would take over 40 rows.
        alpha : float
            1 less the level of the intervals and bands.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._at(alpha).picture(ax, kind, stratum)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result to a JSON file, which `load` reads in any later release."""
        self._report.complete()
        files.save(self._report.record(), path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> TestResults:
        """Read a result that `save` wrote, without running the test again.

        Raises
        ------
        ValueError
            If the file is damaged, or comes from a newer format.
        """
        return cls(files.load(path, read_report))
