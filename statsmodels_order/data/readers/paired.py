"""Read two outcomes of each subject, on one scale."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import warn
from ..._typing import Array
from ...curves.observations import Observations
from ..checks import checked
from ..counts import MAX_TOTAL, Axis, Counts, Layout, check_size
from ..labels.identity import as_numbers, key
from ..numeric import NumericRecords
from ..sources.frames import to_pandas
from ..sources.misreads import diagnosed
from ..sources.records import Records
from ..sources.samples import paired_records
from ..surveys.survey import SurveyReader
from ..tally import Tally
from .groups import crossed_strata
from .signed import SignedReader, finite, shared_scale, sure_numbers

_USAGE = (
    "paired=True takes a square table, two samples in from_samples, the columns "
    "before= and after=, or the formula 'after ~ before' or 'score ~ visit | subject'."
)
_GROUP_WORDS = {"visit", "time", "wave", "period", "occasion", "group", "arm"}


@dataclass(frozen=True, eq=False)
class Paired:
    """Counted pairs. The records' outcomes are places among the `levels`.

    The `counts` are those of whole pairs, by stratum.
    """

    records: NumericRecords
    counts: Counts
    levels: Axis
    #: The levels' own numbers, if they have any.
    values: Array | None
    occasions: tuple[str, str]


def paired_samples(samples: tuple[Any, ...], freq_weights: Any) -> Records:
    if len(samples) != 2:
        raise ValueError(
            "With paired=True, from_samples takes two samples, before and after; got "
            f"{len(samples)}."
        )
    records = paired_records({"before": samples[0], "after": samples[1]}, freq_weights)
    indexes = [each.index for each in samples if isinstance(each, pd.Series)]
    if len(indexes) == 2 and not indexes[0].equals(indexes[1]):
        raise ValueError(
            "The two samples have different indexes, so it is not clear which values "
            "are pairs. Match by label with after.reindex(before.index), or by "
            "position with .to_numpy()."
        )
    return records


class PairedReader(SignedReader):
    """Finds the pairs as a symmetry test does, and keeps both of their outcomes."""

    def read_pairs(self, data: Any, strata: Any, survey: SurveyReader) -> Paired:
        data, reader = to_pandas(data), self
        if strata is not None:
            data = self._with_strata(data, strata)
        elif self._has_two_columns(data):
            reader = replace(self, before=data.columns[0], after=data.columns[1])
        with diagnosed(data, reader.before is None):
            counted = checked(reader._count(data), self.sample)
            if "after" not in counted.seen:
                raise ValueError(f"The data hold no pairs. {_USAGE}")
            return self._on_one_scale(counted, survey)

    def _has_two_columns(self, data: Any) -> bool:
        """Tell whether these are records of just two outcomes, in their order."""
        named = self.before, self.after, self.sample.freq_weights
        return (
            isinstance(data, pd.DataFrame)
            and all(name is None for name in named)
            and data.shape[1] == 2 < len(data)
            and data.columns.name is None
            and all(isinstance(name, str) for name in data.columns)
            and set(map(key, data.columns)) != {"before", "after"}
            and not data.index.isin(data.columns).any()
        )

    def _on_one_scale(self, counted: Tally, survey: SurveyReader) -> Paired:
        categories = self.sample.categories
        first_codes, first = counted.labelled("before", categories)
        second_codes, second = counted.labelled("after", categories)
        numbers = sure_numbers([*first.labels, *second.labels])
        sequences = first.sequence, second.sequence
        notes = counted.notes
        if numbers and categories is None and "declared" not in sequences:
            values, places = np.unique(finite(np.array(numbers)), return_inverse=True)
            is_whole = (values % 1 == 0).all() and abs(values).max() < 1e15
            levels = Axis(tuple((values.astype(int) if is_whole else values).tolist()))
            own = None if "positions" in sequences else values
        else:
            scale, places = shared_scale(first, second, categories)
            levels, own, notes = scale.axis, scale.values, (*notes, *scale.notes)
        if not (total := counted.weights.sum()):
            raise ValueError("There are no complete pairs to test.")
        check_size("pairs", int(total), MAX_TOTAL, "Check that the table holds counts.")
        occasions = ("row", "column") if counted.is_table else ("before", "after")
        if first.name and second.name and first.name != second.name:
            occasions = str(first.name), str(second.name)
        if not counted.is_table:
            _warn_if_groups(counted, occasions)
        starts, ends = places[: len(first.labels)], places[len(first.labels) :]
        strata, layers = crossed_strata(counted, 2 * len(levels.labels))
        counts = counted.counts(
            [layers, 0 * layers, 0 * layers],
            (len(strata.labels) if strata else 1, 1, 1),
            Layout(Axis(("pairs",)), None, strata),
            notes[len(counted.notes) :],
        )
        # Equal pairs stay counted together, unless a design tells them apart.
        sample, rows = None, np.flatnonzero(counted.weights)
        copies = counted.weights[rows].astype(float)
        if survey:
            counts, sample = survey.read(counts)
            assert counts.origin is not None
            rows, copies = counts.origin.places()[sample.rows], sample.sampling.copies
        outcomes = np.append(starts[first_codes[rows]], ends[second_codes[rows]])
        observations = Observations(
            outcomes,
            np.repeat([0, 1], len(rows)),
            np.tile(layers[rows], 2),
            np.tile(copies, 2),
            unit=np.tile(np.arange(len(rows)), 2),
        )
        segments = np.tile(counts.segments.codes[rows], 2) if counts.segments else None
        records = NumericRecords(observations, np.tile(rows, 2), segments, sample)
        return Paired(records, counts, levels, own, occasions)


def _warn_if_groups(counted: Tally, occasions: tuple[str, str]) -> None:
    """Warn where 'score ~ visit' was written without its subjects."""
    first, second = (counted.totals(role) for role in ("before", "after"))
    first, labels = first[first > 0], counted.seen["before"].labels
    if len(first) != 2 or not as_numbers(labels):
        return
    is_coarser = first.min() > 4 and np.count_nonzero(second) > 3
    if is_coarser or key(occasions[0]) in _GROUP_WORDS:
        warn(
            f"{occasions[0]!r} is taken as the outcome before, and {occasions[1]!r} as "
            "that after. If it labels the visits, name the subjects too: "
            "'score ~ visit | subject'."
        )
