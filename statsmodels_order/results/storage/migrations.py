"""From each earlier version of the stored format to the next.

A record is that of a result, or of a pickled model.
"""

from collections.abc import Callable

import numpy as np

from .schema import Record

#: Version 3 had a report for each of these.
_REPORTS = {
    "amounts": "counts",
    "design amounts": "design",
    "censored": "curves",
    "paired": "curves",
}


def _from_1(record: Record) -> Record:
    """All results were of plain counts, with no secondary tests kept."""
    return {"report": "counts", "excesses": {}, "sides": {}, **record}


def _from_2(record: Record) -> Record:
    """Drop the z of the effective table, which stood in place of the design's t."""
    if "survey" not in record or record.get("statistic") not in ("rank", "linear"):
        return record
    both = record.get("directions")
    return record | {"numbers": {}, "directions": both and both | {"numbers": {}}}


def _from_3(record: Record) -> Record:
    """Turn times and pairs, which each had a form of their own, into observations."""
    if record.get("report") in _REPORTS:
        record = record | {"report": _REPORTS[record["report"]]}
    if "times" in record:
        return record | _times(record["times"])
    return record | _pairs(record) if "pairs" in record else record


def _times(times: Record) -> Record:
    observations = {key: times[key] for key in ("entry", "group", "copies")} | {
        "outcome": times["time"],
        "status": np.array(times["event"], int),
        "stratum": np.unique(times["stratum"], return_inverse=True)[1],
    }
    return {
        "estimator": "censored",
        "observations": observations,
        "asked": {"cuts": times["cuts"], "horizon": times["horizon"]},
        "described": None,
    }


def _pairs(record: Record) -> Record:
    before, after, counts = record["pairs"]["cells"]
    cuts, notes = record["pairs"]["cuts"], list(record["notes"])
    if cuts is not None:
        notes.pop()  # It said where the cuts lie, which the view now does.
    observations = {
        "outcome": np.array(record["order"]["scores"])[[*before, *after]],
        "group": np.repeat([0, 1], len(counts)),
        "stratum": np.zeros(2 * len(counts), int),
        "copies": np.tile(counts, 2),
        "unit": np.tile(np.arange(len(counts)), 2),
    }
    return {
        "estimator": "paired",
        "observations": observations,
        "asked": {"cuts": cuts, "is_for_segment": True},
        "described": None,
        "notes": notes,
        "statistic": "directed",
    }


#: By the version that each one reads.
MIGRATIONS: dict[int, Callable[[Record], Record]] = {1: _from_1, 2: _from_2, 3: _from_3}
