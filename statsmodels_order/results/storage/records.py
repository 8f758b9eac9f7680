"""Problems as records of plain values, and the format's version.

Each version is fixed by its files in ``tests/fixtures``. A later version adds a
step to `MIGRATIONS`, and keeps those files.
"""

import numpy as np

from ...data import Axis, Layout, Survey
from ..problem import Problem
from .migrations import MIGRATIONS
from .schema import DESCRIBED, DESIGN_ESTIMATE, ORDERS, WORDING, Record

VERSION = 4
_AXES = ("categories", "groups", "strata")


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
    for earlier in range(version, VERSION):
        record = MIGRATIONS[earlier](record) | {"format_version": earlier + 1}
    return record


def problem_record(problem: Problem) -> Record:
    kind = next(name for name, own in ORDERS.items() if own.kind is type(problem.order))
    axes = {name: getattr(problem.layout, name) for name in _AXES}
    return {
        "format_version": VERSION,
        "order": {"kind": kind, **ORDERS[kind].write(problem.order)},
        "counts": problem.table.tolist(),
        "axes": {
            name: {"name": axis.name, "labels": list(axis.labels)}
            | ({"why_no_order": axis.why_no_order} if axis.why_no_order else {})
            for name, axis in axes.items()
            if axis is not None
        },
        "has_centre": problem.layout.has_centre,
        "wording": WORDING.write(problem.wording),
        "notes": problem.notes,
        "dropped": problem.dropped,
        "dropped_by_group": problem.dropped_by_group,
    }


def read_problem(record: Record) -> Problem:
    record = current(record)
    axes = {
        name: Axis(tuple(axis["labels"]), axis["name"], axis.get("why_no_order"))
        for name, axis in record["axes"].items()
    }
    return Problem(
        ORDERS[record["order"]["kind"]].read(record["order"]),
        np.array(record["counts"], np.int64),
        Layout(**axes, has_centre=record["has_centre"]),
        WORDING.read(record["wording"]),
        tuple(record["notes"]),
        record["dropped"],
        tuple(record.get("dropped_by_group", ())),
    )


def survey_record(survey: Survey) -> Record:
    estimate = DESIGN_ESTIMATE.write(survey.estimate)
    return {"estimate": estimate, **DESCRIBED.write(survey.described)}


def read_survey(record: Record) -> Survey:
    return Survey(DESIGN_ESTIMATE.read(record["estimate"]), DESCRIBED.read(record))
