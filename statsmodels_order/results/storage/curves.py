"""An estimator with its records, as plain values."""

import numpy as np

from ...curves.estimator import ESTIMATORS, Estimator
from ...data import Described
from ...orders.groups import GroupOrder
from ..problem import Problem
from .records import current, problem_record, read_problem
from .schema import CUT_REQUEST, DESCRIBED, OBSERVATIONS, Record


def curves_record(
    problem: Problem, estimator: Estimator, described: Described | None
) -> Record:
    return problem_record(problem) | {
        "estimator": estimator.name,
        "observations": OBSERVATIONS.write(estimator.data),
        "asked": CUT_REQUEST.write(estimator.asked),
        "choices": {key: a.tolist() for key, a in estimator.choices().items()},
        "described": described and DESCRIBED.write(described),
    }


def read_curves(record: Record) -> tuple[Problem, Estimator, Described | None]:
    record = current(record)
    problem, described = read_problem(record), record["described"]
    assert isinstance(problem.order, GroupOrder)
    data, asked = (
        OBSERVATIONS.read(record["observations"]),
        CUT_REQUEST.read(record["asked"]),
    )
    estimator = ESTIMATORS[record["estimator"]](problem.order, data, asked)
    for key, value in record.get("choices", {}).items():
        setattr(estimator, key, np.array(value) if np.ndim(value) else value)
    return problem, estimator, described and DESCRIBED.read(described)
