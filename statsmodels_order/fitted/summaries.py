"""Groups that are known by their means, standard deviations and sizes."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
import pandas as pd

from .._checks import finite_array, warn
from .._typing import Array
from ..data import Finder, listing, ordered_levels, plain
from .basis import MODEL_BASED, CovarianceBasis, Remedies, are_whole
from .coefficients import Coefficients, check_distinct
from .likelihoods import Likelihood
from .source import Source
from .terms import ModelFormula, Piece, Term


@dataclass(frozen=True, eq=False)
class GroupSummaries:
    """All that the one-way regression needs of the records, lowest level first."""

    name: str
    outcome: str | None
    levels: tuple[Any, ...]
    means: Array
    variances: Array
    sizes: Array
    equal_var: bool
    #: Whether the levels' sequence may be only that in which ``groupby`` left them.
    is_alphabetical: bool = False

    @classmethod
    def read(cls, mean: Any, std: Any, nobs: Any, equal_var: bool) -> Self:
        given = {"mean": mean, "std": std, "nobs": nobs}
        given = {
            name: pd.Series(values) if isinstance(values, Mapping) else values
            for name, values in given.items()
        }
        count = len(finite_array("mean", given["mean"]))
        if count < 2:
            raise ValueError(f"mean needs two or more groups; got {count}.")
        labelled = (each for each in given.values() if isinstance(each, pd.Series))
        index = next(labelled, pd.Series(range(count))).index
        check_distinct([str(label) for label in index])
        means, stds, sizes = (_aligned(*each, index) for each in given.items())
        _check(stds, sizes, equal_var)
        levels, name = [plain(label) for label in index], str(index.name or "group")
        own, outcome = _own_sequence(index, levels), getattr(mean, "name", None)
        places = own or list(range(count))
        may_be_rows = index.name is None and index.dtype.kind == "i"
        if may_be_rows and outcome is not None and places != sorted(places):
            raise ValueError(
                f"The means have the unnamed index {listing(levels)}, which may be "
                "doses or row numbers. For doses, name it with rename_axis('dose'); "
                "for rows, use set_index on the column of the groups."
            )
        are_words = all(isinstance(level, str) and len(level) > 1 for level in levels)
        return cls(
            name,
            None if outcome in (None, "mean") else str(outcome),
            tuple(levels[place] for place in places),
            means[places],
            np.where(sizes > 1, stds, 0)[places] ** 2,
            sizes.round()[places],
            equal_var,
            are_words
            and own is None
            and isinstance(mean, pd.Series)
            and levels == sorted(levels),
        )

    def warn_if_alphabetical(self) -> None:
        if self.is_alphabetical:
            warn(
                f"The group labels {listing(self.levels)} are in alphabetical order, "
                "as groupby leaves them, and are taken in that order. To state theirs, "
                "pass the means as a dict, or spell it out, as in order='low <= high'."
            )

    @property
    def _within(self) -> float:
        """The sum of squares within the groups."""
        return float((self.sizes - 1) @ self.variances)

    def _welch_df(self) -> float:
        """Return the least of Welch's degrees of freedom, over the pairs of groups."""
        pairs = np.array(list(combinations(range(len(self.sizes)), 2)))
        parts, df = (self.variances / self.sizes)[pairs], self.sizes[pairs] - 1
        return float(np.min(parts.sum(axis=1) ** 2 / (parts**2 / df).sum(axis=1)))

    def source(self) -> Source:
        """Return the regression on an intercept, and a dummy for each later level."""
        count, total = len(self.levels), self.sizes.sum()
        design = np.column_stack([np.ones(count), np.eye(count)[:, 1:]])
        solve, df = np.linalg.inv(design), float(total - count)
        variances = self._within / df if self.equal_var else self.variances
        columns = tuple(f"{self.name}[T.{level}]" for level in self.levels[1:])
        estimates = Coefficients(
            ("Intercept", *columns),
            solve @ self.means,
            (solve * variances / self.sizes) @ solve.T,
            df if self.equal_var else self._welch_df(),
            int(total),
            "OLS (from summaries)",
            self.outcome,
            "nonrobust" if self.equal_var else "unequal variances",
            self.outcome,
            "mean difference",
        )
        pieces = (Piece(self.name, frozenset([self.name])),)
        term = Term(pieces, columns, self.levels, design[:, 1:], is_in_order=True)
        formula = ModelFormula([term], None, lambda term: self.sizes)

        def loglike(params: Array) -> float:
            squares = self._within + self.sizes @ (self.means - design @ params) ** 2
            return -total / 2 * (np.log(2 * np.pi * squares / total) + 1)

        return Source(
            estimates,
            formula=lambda: formula,
            basis=self._basis(design) if self.equal_var else None,
            own_likelihood=Likelihood(None, loglike),
        )

    def _basis(self, design: Array) -> CovarianceBasis:
        """Give the check for unequal variances the moments of normal residuals.

        A square that is 3 v in a third of the records, and else 0, has the mean v and
        the variance 2 v^2, as has that of a normal residual with the variance v.
        """
        copies = np.outer(self.sizes, [1 / 3, 2 / 3]).ravel()
        squares = np.outer(self.variances * (1 - 1 / self.sizes), [3, 0]).ravel()
        return CovarianceBasis(
            MODEL_BASED,
            Remedies("Pass equal_var=False"),
            design=design.repeat(2, axis=0) * np.sqrt(copies)[:, None],
            residuals=np.sqrt(squares),
            copies=copies,
        )


def _aligned(name: str, values: Any, index: pd.Index) -> Array:
    """Return a value for each group: by label, by place, or one for all."""
    if isinstance(values, pd.Series):
        if len(values) != len(index) or not index.isin(values.index).all():
            raise ValueError(
                f"{name} has the labels {listing(values.index)}, and the groups are "
                f"{listing(index)}. Label them alike, or pass a list in their order."
            )
        values = values.reindex(index)
    if name == "std":  # A group of one has none; `_check` refuses any other gap.
        values = np.where(pd.isna(values), -1, np.asarray(values, object))
    numbers = finite_array(name, values, (0, 1))
    if numbers.ndim and len(numbers) != len(index):
        raise ValueError(
            f"{name} needs a value for each of the {len(index)} groups; got "
            f"{len(numbers)}."
        )
    return numbers + np.zeros(len(index))


def _check(stds: Array, sizes: Array, equal_var: bool) -> None:
    if not are_whole(sizes) or sizes.min() < 1:
        raise ValueError(
            f"nobs must be whole numbers from 1; got {listing(sizes.tolist())}. The "
            "arguments are mean, std and nobs, in that order."
        )
    if (stds[sizes > 1] < 0).any():
        raise ValueError(
            "std must be given, and at least 0, for each group of two or more."
        )
    varies = (stds > 0) & (sizes > 1)
    if not varies.any():
        raise ValueError(
            "No group has a std above 0, so there is no error to test against."
        )
    if not (equal_var or varies.all()):
        raise ValueError(
            "equal_var=False needs two or more records, and a std above 0, in every "
            "group. Leave it out, to pool the variances."
        )


def _own_sequence(index: pd.Index, levels: list[Any]) -> list[int] | None:
    """Return the places of the levels in their own order, if they have one."""
    if isinstance(index, pd.CategoricalIndex) and index.ordered:
        return np.argsort(index.codes).tolist()
    with suppress(ValueError):
        ordered, finder = ordered_levels(levels, "group"), Finder(levels)
        if len(ordered) == len(levels):
            return [finder.find(level, "mean", "groups") for level in ordered]
    return None
