"""Read the study of a pickled model."""

from ..orders.bias import BiasOrder
from ..results.storage.curves import read_curves
from ..results.storage.records import Record, current, read_problem, read_survey
from .base import Study
from .curves import CurveStudy
from .groups import GroupStudy
from .pairs import PairedStudy
from .tables import SignedStudy, TableStudy


def read_study(record: Record) -> Study:
    record = current(record)
    if "estimator" in record:
        problem, estimator, described = read_curves(record)
        kind = PairedStudy if estimator.data.is_paired else CurveStudy
        return kind(
            problem,
            type(estimator),
            estimator.data,
            described,
            asked=estimator.asked,
            has_design=described is not None,
        )
    problem = read_problem(record)
    survey = read_survey(record["survey"]) if "survey" in record else None
    table = SignedStudy if isinstance(problem.order, BiasOrder) else TableStudy
    table = table if problem.layout.groups is None else GroupStudy
    return table(problem, survey, has_design=survey is not None)
