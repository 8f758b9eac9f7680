"""A fitted result as plain values. The model and its data are not among them."""

import numpy as np

from ..results.storage.records import Record
from ..results.storage.schema import COEFFICIENTS, CONSTRAINTS, RESTRICTED_FIT
from .analysis import RestrictedFit
from .coefficients import Coefficients
from .factors import FactorLevels
from .hypothesis import Hypothesis


def to_record(
    estimates: Coefficients, hypothesis: Hypothesis, analysis: RestrictedFit
) -> Record:
    factor = hypothesis.factor
    return {
        "estimates": COEFFICIENTS.write(estimates),
        "constraints": CONSTRAINTS.write(hypothesis.constraints),
        "order": hypothesis.order,
        "dropped": hypothesis.dropped,
        "axes": (
            {"levels": {"name": factor.name, "labels": list(factor.levels)}}
            if factor
            else {}
        ),
        "effects": factor.effects.tolist() if factor else None,
        "analysis": RESTRICTED_FIT.write(analysis),
    }


def from_record(record: Record) -> tuple[Coefficients, Hypothesis, RestrictedFit]:
    factor = None
    if axis := record["axes"].get("levels"):
        factor = FactorLevels(
            axis["name"], tuple(axis["labels"]), np.array(record["effects"])
        )
    constraints = CONSTRAINTS.read(record["constraints"])
    return (
        COEFFICIENTS.read(record["estimates"]),
        Hypothesis(constraints, record["order"], factor, tuple(record["dropped"])),
        RESTRICTED_FIT.read(record["analysis"]),
    )
