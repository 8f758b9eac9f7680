"""Estimates and a hypothesis as plain values. The model and its data are left out."""

import numpy as np

from ...fitted.coefficients import Coefficients
from ...fitted.factors import FactorLevels
from ...fitted.hypothesis import Hypothesis
from .schema import COEFFICIENTS, CONSTRAINTS, Record


def hypothesis_record(estimates: Coefficients, hypothesis: Hypothesis) -> Record:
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
    } | ({"sizes": factor.sizes} if factor and factor.sizes else {})


def read_hypothesis_record(record: Record) -> tuple[Coefficients, Hypothesis]:
    factor = None
    if axis := record["axes"].get("levels"):
        factor = FactorLevels(
            axis["name"],
            tuple(axis["labels"]),
            np.array(record["effects"]),
            sizes=tuple(record.get("sizes", ())) or None,
        )
    constraints = CONSTRAINTS.read(record["constraints"])
    return (
        COEFFICIENTS.read(record["estimates"]),
        Hypothesis(constraints, record["order"], factor, tuple(record["dropped"])),
    )
