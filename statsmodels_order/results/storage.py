"""The stored form of problems and results. JSON files and pickles both use it.

Version 1 is fixed by the files in ``tests/fixtures``. A later version adds a
migration to `_current`, and keeps those files.
"""

import datetime
import decimal
import hashlib
import json
import math
import os
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..cones.weights import Weights
from ..data import Axis, Layout, plain
from ..nulls.analysis import Analysis
from ..nulls.ranking import PValue
from ..orders.base import Law
from ..orders.bias import BiasOrder
from ..orders.cells import CumulativeOrder, PartialOrder, StarOrder
from ..orders.groups import GroupOrder
from .problem import Problem, Wording
from .report import Report

FORMAT = "statsmodels_order.TestResults"
VERSION = 1

Record = dict[str, Any]

_ORDERS: dict[str, Any] = {
    "groups": GroupOrder,
    "partial": PartialOrder,
    "star": StarOrder,
    "cumulative": CumulativeOrder,
    "bias": BiasOrder,
}
_NUMBERS = ("value", "lrt", "against", "omnibus")
_LAWS = ("law", "lrt_law", "against_law")
_AXES = ("categories", "groups", "strata")


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value


def _current(record: Record) -> Record:
    """Return a record in the form of this version."""
    version = record["format_version"]
    if type(version) is not int or version < 1:
        raise KeyError("format_version")
    if version > VERSION:
        raise ValueError(
            f"This was stored in format version {version}, which is newer than the "
            f"version {VERSION} that this release reads. Upgrade statsmodels_order."
        )
    return record


def problem_record(problem: Problem) -> Record:
    order: Any = problem.order
    axes = {name: getattr(problem.layout, name) for name in _AXES}
    return {
        "format_version": VERSION,
        "order": {
            "kind": next(kind for kind, form in _ORDERS.items() if type(order) is form),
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
    record = _current(record)
    options = {name: _tuples(value) for name, value in record["order"].items()}
    axes = {
        name: Axis(tuple(axis["labels"]), axis["name"])
        for name, axis in record["axes"].items()
    }
    return Problem(
        _ORDERS[options.pop("kind")](**options),
        np.array(record["counts"], np.int64),
        Layout(**axes, has_centre=record["has_centre"]),
        Wording(**record["wording"]),
        tuple(record["notes"]),
        record["dropped"],
    )


def report_record(report: Report) -> Record:
    """Record a result, with whatever has been computed for it so far."""
    known = vars(report.analysis)
    return {
        **problem_record(report.problem),
        "statistic": report.analysis.statistic_name,
        "tiebreak": report.tiebreak,
        "pvalue": asdict(report.found),
        "numbers": {name: known[name] for name in _NUMBERS if name in known},
        "fitted": known["fitted"].tolist() if "fitted" in known else None,
        "laws": {
            name: {
                "weights": law.weights.values.tolist(),
                "draws": law.weights.draws,
                "free": law.free,
            }
            for name in _LAWS
            if (law := known.get(name))
        },
    }


def read_report(record: Record) -> Report:
    problem = read_problem(record)
    analysis = Analysis(problem.order, problem.table, record["statistic"])
    known = vars(analysis)
    known.update(
        {
            name: record["numbers"][name]
            for name in _NUMBERS
            if name in record["numbers"]
        }
    )
    if record["fitted"] is not None:
        known["fitted"] = np.array(record["fitted"])
    for name in record["laws"].keys() & set(_LAWS):
        law = record["laws"][name]
        known[name] = Law(Weights(np.array(law["weights"]), law["draws"]), law["free"])
    found = PValue(**{name: _tuples(value) for name, value in record["pvalue"].items()})
    return Report(problem, analysis, found, record["tiebreak"])


def _encode(label: Any) -> Any:
    """Return a label as JSON; one of an unknown type is stored as its text."""
    label = plain(label)
    if isinstance(label, float) and not math.isfinite(label):
        return {"float": str(label)}
    if type(label) in (str, int, float, bool):
        return label
    if isinstance(label, pd.Interval):
        return {"interval": [_encode(label.left), _encode(label.right), label.closed]}
    if isinstance(label, tuple):
        return {"tuple": list(map(_encode, label))}
    if isinstance(label, datetime.datetime):
        return {"timestamp": [label.isoformat(), getattr(label.tzinfo, "key", None)]}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    if isinstance(label, datetime.timedelta):
        return {"timedelta": pd.Timedelta(label).isoformat()}
    if isinstance(label, pd.Period):
        return {"period": [label.ordinal, label.freqstr]}
    if isinstance(label, decimal.Decimal):
        return {"decimal": str(label)}
    return str(label)


_DECODERS: dict[str, Callable[[Any], Any]] = {
    "float": float,
    "interval": lambda parts: pd.Interval(*map(_decode, parts)),
    "tuple": lambda parts: tuple(map(_decode, parts)),
    "timestamp": lambda parts: (
        pd.Timestamp(parts[0]).tz_convert(parts[1])
        if parts[1]
        else pd.Timestamp(parts[0])
    ),
    "date": datetime.date.fromisoformat,
    "timedelta": pd.Timedelta,
    "period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    "decimal": decimal.Decimal,
}


def _decode(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((kind, parts),) = label.items()
    return _DECODERS[kind](parts)


def _convert_labels(record: Record, convert: Callable[[Any], Any]) -> None:
    for axis in record["axes"].values():
        axis["labels"] = list(map(convert, axis["labels"]))


def _digest(record: Record) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


def save(report: Report, path: str | os.PathLike[str]) -> None:
    analysis = report.analysis
    for name in (*_NUMBERS, "fitted", *(() if analysis.is_sparse else _LAWS)):
        getattr(analysis, name)
    record = {"format": FORMAT, **report_record(report)}
    _convert_labels(record, _encode)
    text = json.dumps({**record, "sha256": _digest(record)}, allow_nan=False)
    Path(path).write_text(text + "\n", encoding="utf-8")


def load(path: str | os.PathLike[str]) -> Report:
    def damaged(fault: str) -> ValueError:
        return ValueError(
            f"The file {os.fspath(path)!r} is damaged, or is not a saved result: "
            f"{fault}. Restore it, or run the test again and save that."
        )

    content = Path(path).read_bytes()
    try:
        record = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise damaged("it is not complete JSON") from error
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise damaged(f"its format is not {FORMAT!r}")
    try:
        _current(record)
        if record.pop("sha256") != _digest(record):
            raise damaged("its contents do not match their checksum")
        _convert_labels(record, _decode)
        return read_report(record)
    except (KeyError, TypeError, AttributeError) as error:
        raise damaged(f"an entry is missing or wrong ({error})") from error
