"""The summaries of the groups in a table of several results."""

import numpy as np

from ..reports.base import Report
from ..reports.group_summaries import Describe, GroupCells
from ..reports.values import NotAvailable
from .entries import Entries


def group_cells(entries: Entries, describe: Describe | None) -> dict[str, GroupCells]:
    """Return them for the entries that have groups.

    Where most of some group has the least amount, as with revenue, the quartiles say
    nothing. Then all the amounts have their means given, unless `describe` says more.
    """
    seen = [report.distributions for report in entries.sources if report.distributions]
    is_heaped, spread = any(own.is_heaped for own in seen), 0.0
    if len({report.variables[0] for report in entries.sources} - {None}) == 1 and seen:
        spread = float(np.median([own.deviations.max() for own in seen]))  # One unit.

    def of(report: Report) -> GroupCells | None:
        own = report.distributions
        takes_means = describe is None and is_heaped and own and own.are_amounts
        return report.group_summaries("mean" if takes_means else describe, spread)

    cells = {}
    for entry in entries:
        try:
            parts = list(filter(None, map(of, dict.fromkeys(entry.sources))))
        except NotAvailable as error:
            raise ValueError(f"{error} Leave out describe=, or that result.") from None
        if parts:
            groups = {name: own for part in parts for name, own in part.groups.items()}
            cells[entry.name] = parts[0]._replace(groups=groups)
    return cells
