"""Check a design's columns, and turn them into numbers."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import ValueWarning

from ..._checks import is_number, warn
from ..._typing import Array
from ...designs.sampling import Sampling
from ...tuning import thresholds
from ..arguments.options import CodesByColumn
from ..columns import check_column
from ..labels.identity import is_missing, listing, plain
from ..sources.cells import to_numbers
from ..sources.records import encode
from .columns import one_column, several_columns
from .design import SCALES, Design, names_in

_MEND_WEIGHT = "Each record needs a finite weight of 0 or more; 0 leaves it out."


@dataclass(frozen=True, eq=False)
class Members:
    """The records of a whole sample: their `rows` in a frame, and their `copies`.

    The first so many are `tested`; the others only keep their units in the count, so
    they may lack values. `partners` are rows that must agree with the tested ones.
    """

    frame: pd.DataFrame
    rows: Array
    copies: Array
    tested: int
    partners: Array | None
    codes: CodesByColumn

    def sampling(self, design: Design) -> Sampling:
        """Return the design of the tested records."""
        weights, tested = np.ones(len(self.rows)), np.arange(self.tested)
        if design.weights is not None:
            column = self._column(design.weights, "weights")
            weights = self._numbers(column, "The weight", 0, _MEND_WEIGHT)
            if not weights[: self.tested].any():
                raise ValueError(f"Every weight is 0. {_MEND_WEIGHT}")
        if design.replicates is not None:
            # Some surveys publish replicate weights that are below 0.
            replicates = [
                self._numbers(column, "The replicate weight", -np.inf, "Fill it in.")
                for column in self._columns(design.replicates, "replicates")
            ]
            return _replicated(design, replicates, weights, self.copies).keeping(tested)
        strata = [] if design.strata is None else self._columns(design.strata, "strata")
        codes = [self._codes(part, "stratum") for part in strata]
        if design.cluster is not None:
            is_list = isinstance(design.cluster, list | tuple)
            if is_list and 1 < len(names_in(design.cluster)) < min(6, len(self.frame)):
                raise ValueError(
                    "cluster takes one column. Of several stages give the first, the "
                    "primary units: their variance includes that of the later stages."
                )
            codes.append(
                self._codes(self._column(design.cluster, "cluster"), "cluster")
            )
        known = np.flatnonzero(np.min([np.zeros(len(weights)), *codes], axis=0) == 0)
        levels = [np.zeros(len(known), np.intp)]
        for code in codes:
            levels.append(pd.factorize(levels[-1] * (code.max() + 1) + code[known])[0])
        stratum = levels[len(strata)]
        cluster = None if design.cluster is None else levels[-1]
        sampling = Sampling.of(
            weights[known], self.copies[known], cluster, stratum, design.df
        )
        unsampled = np.ones(len(sampling.units))
        if design.fpc is not None:
            unsampled = _unsampled(
                self._fpc(design.fpc)[known], stratum, sampling.units
            )
        held = np.unique(stratum[: self.tested])
        lonely = held[(sampling.units[held] < 2) & (unsampled[held] > 0)]
        if len(lonely) and (design.lonely == "raise" or not strata):
            _refuse_lonely(sampling, lonely, stratum, [a.iloc[known] for a in strata])
        if not unsampled[held].any():
            raise ValueError(
                "By fpc=, the whole population was sampled, so there is no sampling "
                "variance. To generalise beyond it, leave out fpc=."
            )
        sampling = replace(sampling, unsampled=unsampled, lonely=design.lonely)
        return sampling.keeping(tested)

    def _fpc(self, given: Any) -> Array:
        if is_number(given) and given not in self.frame.columns:
            given = np.full(len(self.frame), given)
        mend = "Give the population's number of clusters, or the share sampled."
        return self._numbers(self._column(given, "fpc"), "fpc", 1e-300, mend)

    def _column(self, given: Any, argument: str) -> pd.Series:
        return self._own(one_column(self.frame, given, argument), argument)

    def _columns(self, given: Any, argument: str) -> list[pd.Series]:
        columns = several_columns(self.frame, given, argument)
        return [self._own(column, argument) for column in columns]

    def _own(self, column: pd.Series, argument: str) -> pd.Series:
        own = column.iloc[self.rows]
        if self.partners is not None:
            both = pd.concat([own.iloc[: self.tested], column.iloc[self.partners]])
            codes = pd.factorize(both)[0].reshape(2, -1)
            if (differs := codes[0] != codes[1]).any():
                raise ValueError(
                    f"The design's {argument} must be the same at a subject's two "
                    f"visits, and the value {_row(own, int(differs.argmax()))} is not."
                )
        return own

    def _numbers(self, column: pd.Series, what: str, least: float, mend: str) -> Array:
        is_truth = pd.api.types.is_bool_dtype(column)
        numbers = to_numbers(column.astype("Float64") if is_truth else column).copy()
        others = numbers[self.tested :]
        others[np.isnan(others)] = 0
        good = np.isfinite(numbers) & (numbers >= least)
        good[self.tested :] |= others == 0
        if not good.all():
            place = int(good.argmin())
            cell = plain(column.iloc[place])
            fault = "missing" if is_missing(cell) else repr(cell)
            fault += ", which is negative" * bool(numbers[place] < least)
            raise ValueError(f"{what} {_row(column, place)} is {fault}. {mend}")
        return numbers

    def _codes(self, column: pd.Series, what: str) -> Array:
        check_column(column, what, self.codes)
        codes = encode(column)[0].astype(np.intp)
        place = int(codes[: self.tested].argmin())
        if codes[place] < 0:
            raise ValueError(
                f"The {what} {_row(column, place)} is missing. Fill it in, or leave "
                "the record out with subset=."
            )
        return codes


def _row(column: pd.Series, place: int) -> str:
    name = "" if column.name is None else f" of {column.name!r}"
    return f"in row {plain(column.index[place])!r}{name}"


def _unsampled(fpc: Array, stratum: Array, units: Array) -> Array:
    """Return the share of each stratum's population that was not sampled."""
    known = pd.Series(np.where(fpc > 0, fpc, np.nan)).groupby(stratum)
    low, high = known.min().to_numpy(), known.max().to_numpy()
    if (high > low * (1 + 1e-6)).any():
        raise ValueError(
            "fpc must be the same for all the records of a stratum. Give the number of "
            "clusters in its population, and name the strata in Design(strata=)."
        )
    sampled = np.nan_to_num(high if np.nanmax(high) <= 1 else units / high)
    if (sampled > 1 + 1e-9).any():
        at = sampled.argmax()
        raise ValueError(
            f"fpc gives a stratum a population of {high[at]:g}, and {units[at]:g} of "
            "its units were sampled. Give every stratum's population, or every "
            "stratum's sampled share."
        )
    return (1 - sampled).clip(0)


def _refuse_lonely(
    sampling: Sampling, lonely: Array, stratum: Array, parts: list[pd.Series]
) -> None:
    unit = "record" if sampling.cluster is None else "cluster"
    if not parts:
        raise ValueError(f"There is only one {unit}, and a variance needs two or more.")
    first = np.unique(stratum, return_index=True)[1][lonely]
    labels = [tuple(plain(part.iloc[row]) for part in parts) for row in first]
    shown = listing([label[0] if len(parts) == 1 else label for label in labels])
    subject = (
        f"stratum {shown} has" if len(lonely) == 1 else f"strata {shown} each have"
    )
    raise ValueError(
        f"The design's {subject} only one {unit}, which gives no variance. Pass "
        "Design(lonely='adjust'), which errs on the safe side, or 'average' or "
        "'certainty'. If you took rows out of the data first, pass them all, and "
        "choose with subset=."
    )


def _replicated(
    design: Design, columns: list[Array], weights: Array, copies: Array
) -> Sampling:
    if len(columns) < 2:
        raise ValueError(f"replicates needs two or more columns; got {len(columns)}.")
    scale = np.array(design.scale, float)
    if scale.ndim and len(scale) != len(columns):
        raise ValueError(
            f"scale has {len(scale)} values for {len(columns)} columns of replicates."
        )
    replicates = np.column_stack(columns)
    if ((copies @ replicates) <= 0).any():
        raise ValueError("The weights of each replicate must add up to more than 0.")
    typical = replicates.mean(axis=1)
    typical, relative = typical / typical.mean(), weights / weights.mean()
    off = abs(typical - relative).mean()
    if off > 0.05 and abs(typical - 1).mean() < off / 2:
        raise ValueError(
            "The replicates do not follow the weights, and look like multipliers of "
            "them. Multiply each column by the weights."
        )
    if design.weights is None and off > max(0.1, 3 / np.sqrt(len(columns))) / 2:
        raise ValueError(
            "The replicates are far from equal on average, so they belong to weights "
            "that are not given. Pass the full sample's weights too."
        )
    sampling = Sampling.of(weights, copies, df=design.df).replicated(
        replicates, np.broadcast_to(scale, len(columns))
    )
    _check_scale(sampling)
    return sampling


def _check_scale(sampling: Sampling) -> None:
    """Warn of a scale that is not the replicates' own.

    In every scheme, the right one gives a single record's weight a variance near its
    square. Calibration and finite populations blur that, so it sets no default.
    """
    assert sampling.replicates is not None
    weights, copies = sampling.weights, sampling.copies
    squares = copies @ np.square(sampling.replicates - weights[:, None])
    times = squares @ sampling.scale / (copies @ weights**2)
    most = thresholds.REPLICATE_SCALE_RATIO
    if times > 1e-12 and not 1 / most < times < most:
        warn(
            f"scale is {times:.2g} times what these replicates suggest, so every "
            f"variance may be too {'small' if times < 1 else 'large'} by that factor. "
            f"Check it in the survey's guide. {SCALES}",
            ValueWarning,
        )
