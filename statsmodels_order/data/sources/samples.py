"""Turn raw samples into records."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..labels.identity import is_default_index, key
from .records import Records, aligned, as_column
from .wide import with_trials


def _observations(sample: Any) -> pd.Series:
    column = as_column(sample, "Each sample")
    is_tally = column.name == "count" and not is_default_index(column.index)
    if is_tally and column.is_monotonic_decreasing:
        raise ValueError(
            "A sample looks like the result of value_counts. from_samples takes the "
            "observations themselves; pass counts to the model's constructor."
        )
    return column


def paired_records(samples: Mapping[str, Any], freq_weights: Any) -> Records:
    """Line up samples by role. Series are matched by index, if the first is one."""
    first = next(iter(samples.values()))
    columns = {role: _observations(sample) for role, sample in samples.items()}
    index = next(iter(columns.values())).index
    if any(len(column) != len(index) for column in columns.values()):
        raise ValueError("Paired samples must have the same length, one pair a row.")

    def matched(values: Any, given: Any, what: str) -> pd.Series:
        by_index = isinstance(first, pd.Series) and isinstance(given, pd.Series)
        column = as_column(values, what)
        return aligned(column if by_index else column.array, index, what).rename(
            column.name
        )

    return Records(
        {
            role: matched(column, samples[role], role)
            for role, column in columns.items()
        },
        None
        if freq_weights is None
        else matched(freq_weights, freq_weights, "freq_weights"),
    )


def sample_trials(records: Records, trials: Any) -> Records:
    """Take raw samples as numbers of events, if they come with their `trials`."""
    if trials is None:
        return records
    if isinstance(trials, list | tuple) and any(map(np.ndim, trials)):
        trials = np.concatenate(trials)
    return with_trials(records, aligned(trials, records.index, "trials"))


def stacked_records(samples: Sequence[Any], freq_weights: Any) -> Records:
    """Stack one sample for each group, smallest group first."""
    if len(samples) < 2:
        raise ValueError(
            "from_samples needs a sample for each of two or more groups; got "
            f"{len(samples)}."
        )
    columns = list(map(_observations, samples))
    names = [column.name for column in columns]
    distinct = None not in names and len(set(map(key, names))) == len(names)
    labels = names if distinct else list(range(len(columns)))
    for label, column in zip(labels, columns, strict=True):
        if not column.notna().any():
            raise ValueError(
                f"The sample {label!r} is empty; each group needs observations."
            )
    outcome = pd.concat(columns)
    was_ordered = any(getattr(column.dtype, "ordered", False) for column in columns)
    if was_ordered and not isinstance(outcome.dtype, pd.CategoricalDtype):
        raise ValueError(
            "The samples are not all Categoricals with the same levels. Give them the "
            "same dtype, or pass plain values with categories=."
        )
    codes = np.repeat(np.arange(len(columns)), [len(column) for column in columns])
    group = pd.Series(pd.Categorical.from_codes(codes, labels, ordered=True))
    if isinstance(freq_weights, list | tuple) and any(map(np.ndim, freq_weights)):
        if len(freq_weights) != len(columns):
            raise ValueError(
                "freq_weights must hold one vector for each sample, or one for all."
            )
        parts = zip(freq_weights, columns, strict=True)
        freq_weights = np.concatenate(
            [aligned(part, column.index, "freq_weights") for part, column in parts]
        )
    elif isinstance(freq_weights, pd.Series) and not outcome.index.is_unique:
        freq_weights = freq_weights.array
    weights = (
        None
        if freq_weights is None
        else aligned(freq_weights, outcome.index, "freq_weights")
    )
    return Records({"outcome": outcome, "group": group}, weights)
