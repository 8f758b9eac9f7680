"""Problems as records of plain values, and the format's version.

Each version is fixed by its files in ``tests/fixtures``. A later version adds a
migration to `current`, and keeps those files.
"""

from dataclasses import asdict, fields
from typing import Any

import numpy as np

from ...data import Axis, Layout
from ...orders.base import ORDERS
from ..problem import Problem, Wording

VERSION = 2

Record = dict[str, Any]

_AXES = ("categories", "groups", "strata")


def tuples(value: Any) -> Any:
    return tuple(map(tuples, value)) if isinstance(value, list | tuple) else value


def current(record: Record) -> Record:
    """Return a record in the form of this version."""
    version = record["format_version"]
    if type(version) is not int or version < 1:
        raise KeyError("format_version")
    if version > VERSION:
        raise ValueError(
            f"This was stored in format version {version}, which is newer than the "
            f"version {VERSION} that this release reads. Upgrade statsmodels_order."
        )
    if version == 1:  # All results were of plain counts, with no side rows kept.
        return {"report": "counts", "excesses": {}, "sides": {}, **record}
    return record


def problem_record(problem: Problem) -> Record:
    order: Any = problem.order
    axes = {name: getattr(problem.layout, name) for name in _AXES}
    return {
        "format_version": VERSION,
        "order": {
            "kind": order.stored_as,
            **{part.name: getattr(order, part.name) for part in fields(order)},
        },
        "counts": problem.table.tolist(),
        "axes": {
            name: {"name": axis.name, "labels": list(axis.labels)}
            for name, axis in axes.items()
            if axis is not None
        },
        "has_centre": problem.layout.has_centre,
        "wording": asdict(problem.wording),
        "notes": problem.notes,
        "dropped": problem.dropped,
    }


def read_problem(record: Record) -> Problem:
    record = current(record)
    options = {name: tuples(value) for name, value in record["order"].items()}
    axes = {
        name: Axis(tuple(axis["labels"]), axis["name"])
        for name, axis in record["axes"].items()
    }
    return Problem(
        ORDERS[options.pop("kind")](**options),
        np.array(record["counts"], np.int64),
        Layout(**axes, has_centre=record["has_centre"]),
        Wording(**record["wording"]),
        tuple(record["notes"]),
        record["dropped"],
    )
