"""Test each arm of a finished result against its control, as `pairwise` would."""

from dataclasses import replace
from functools import cache

from ..inference.options import FitOptions
from ..results.many.entries import Arm, Entry
from ..results.reports.base import Report
from ..results.reports.fitted import FittedReport
from ..studies.base import ComparedStudy
from ..studies.stored import read_study


def with_arm_tests(entry: Entry) -> Entry:
    """Take the result's own statistic and sides. This needs no model."""
    report = entry.report
    if report is None or report.groups is None or not entry.arms:
        return entry
    labels = report.groups.labels
    options = FitOptions(
        statistic=report.analysis.statistic_name,
        alternative="two-sided" if report.test.is_two_sided else "order",
    )

    @cache
    def study() -> ComparedStudy:
        own = read_study(report.contents())
        assert isinstance(own, ComparedStudy)
        return own

    def test(arm: Arm) -> Report | str:
        pair = [labels.index(entry.control), labels.index(arm.label)]
        pair = pair if arm.is_larger else pair[::-1]
        try:
            if isinstance(report, FittedReport):
                return report.of_pair(pair, options).at(report.alpha)
            return study().of_groups(pair).run(options)[0].at(report.alpha)
        except (ValueError, RuntimeError) as error:
            return str(error)

    return replace(entry, arms=[replace(arm, test=test(arm)) for arm in entry.arms])
