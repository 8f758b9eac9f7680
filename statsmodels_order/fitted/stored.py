"""A fitted result as plain values. The model and its data are not among them."""

from dataclasses import fields
from typing import Any

import numpy as np

from ..cones.weights import Weights
from ..results.storage.records import Record, tuples
from .analysis import Analysis
from .constraints import Constraints
from .estimates import Estimates
from .factors import Factor
from .hypothesis import Hypothesis

_ARRAYS = ("params", "cov", "matrix", "bound", "equal", "restricted", "null", "values")


def _plain(value: Any, **replaced: Any) -> Record:
    parts = {part.name: getattr(value, part.name) for part in fields(value)}
    return {
        name: part.tolist() if isinstance(part, np.ndarray) else part
        for name, part in (parts | replaced).items()
    }


def _arguments(record: Record) -> Record:
    return {
        name: np.array(part) if name in _ARRAYS and part is not None else tuples(part)
        for name, part in record.items()
    }


def to_record(
    estimates: Estimates, hypothesis: Hypothesis, analysis: Analysis
) -> Record:
    factor = hypothesis.factor
    return {
        "estimates": _plain(estimates),
        "constraints": _plain(hypothesis.constraints),
        "order": hypothesis.order,
        "dropped": hypothesis.dropped,
        "axes": (
            {"levels": {"name": factor.name, "labels": list(factor.levels)}}
            if factor
            else {}
        ),
        "effects": factor.effects.tolist() if factor else None,
        "analysis": _plain(analysis, weights=_plain(analysis.weights)),
    }


def from_record(record: Record) -> tuple[Estimates, Hypothesis, Analysis]:
    factor = None
    if axis := record["axes"].get("levels"):
        factor = Factor(
            axis["name"], tuple(axis["labels"]), np.array(record["effects"])
        )
    constraints = Constraints(**_arguments(record["constraints"]))
    figures = _arguments(record["analysis"])
    figures["weights"] = Weights(**_arguments(figures["weights"]))
    return (
        Estimates(**_arguments(record["estimates"])),
        Hypothesis(constraints, record["order"], factor, tuple(record["dropped"])),
        Analysis(**figures),
    )
