"""From each earlier version of the stored format to the next.

A record is that of a result, or of a pickled model.
"""

from collections.abc import Callable

import numpy as np

from ...orders.cuts import CUTS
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
    record = record | {"checks_ends": False}
    if record.get("report") in _REPORTS:
        record = record | {"report": _REPORTS[record["report"]]}
    if "counts" in record and record["order"].get("cuts"):
        record = record | {"order": record["order"] | {"is_listed": _is_listed(record)}}
    if "times" in record:
        return record | _times(record["times"])
    return record | _pairs(record) if "pairs" in record else record


def _is_listed(record: Record) -> bool:
    """Tell listed cuts from quantiles, which are among a table's own amounts."""
    order = record["order"]
    is_condensed = len(order["scores"]) > 1000 and len(order["cuts"]) == CUTS
    return not (is_condensed or set(order["cuts"]) <= set(order["scores"]))


def _times(times: Record) -> Record:
    observations = {key: times[key] for key in ("entry", "group", "copies")} | {
        "outcome": times["time"],
        "status": np.array(times["event"], int),
        "stratum": np.unique(times["stratum"], return_inverse=True)[1],
    }
    return {
        "estimator": "censored",
        "observations": observations,
        "asked": {
            "cuts": times["cuts"],
            "horizon": times["horizon"],
            "is_of_format_3": True,
        },
        "described": None,
    }


def _pairs(record: Record) -> Record:
    before, after, counts = record["pairs"]["cells"]
    cuts, notes = record["pairs"]["cuts"], list(record["notes"])
    chosen = {}
    # The last note said where the cuts lie, which the view now does.
    if cuts is not None and "quantiles" in notes.pop():
        chosen, cuts = {"inner_cuts": list(cuts)}, len(cuts)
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
        "choices": chosen,
        "described": None,
        "notes": notes,
        "statistic": "directed",
    }


#: By the version that each one reads.
MIGRATIONS: dict[int, Callable[[Record], Record]] = {1: _from_1, 2: _from_2, 3: _from_3}
