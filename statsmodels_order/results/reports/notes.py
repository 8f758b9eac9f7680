"""How a test of counts found its p-value, and what limits its reading."""

from collections.abc import Iterator

from ...cones.laws import NullLaw
from ...inference.analysis import Analysis, Side
from ...nulls.ranking import PValue
from ...statistics import STATISTICS
from ..formats import numbers
from ..views import View
from .base import simulated_weights

SPARSE = (
    "The data are sparse, with under two observations a cell on average, so no "
    "asymptotic law holds."
)


def beside(analysis: Analysis) -> list[tuple[str, Side]]:
    """Name the tests that stand under the main one."""
    names = {
        "lrt": "For the order (LRT)",
        "against": "Against the order (LRT)",
        "omnibus": "Omnibus (G2, {} df)",
    }
    sides = [(title, analysis.side(name)) for name, title in names.items()]
    return [(title.format(side.df), side) for title, side in sides if side]


def doubt(analysis: Analysis, name: str) -> str | None:
    """Say why the large-sample law of this test fails here, if it does."""
    if analysis.is_sparse:
        return f"{SPARSE} Rely on the exact or Monte Carlo p-value for the order."
    return None


def how(found: PValue, analysis: Analysis, space: str, tiebreak: bool) -> str:
    """Say how the p-value was obtained."""
    if found.method == "asymptotic":
        return f"The p-value comes from the large-sample {analysis.law.name}."
    ties = " Tied tables are ranked by the larger group's total score." * tiebreak
    if found.method == "exact":
        assert found.midp is not None
        return (
            f"The p-value is exact, over all {space}. The mid-p value is "
            f"{numbers.pvalue(found.midp)}.{ties}"
        )
    assert found.resamples is not None
    is_floor = found.value * (found.resamples + 1) < 1.5
    floor = " None was as extreme, so it is the least possible." if is_floor else ""
    return (
        f"The p-value is simulated, from {found.resamples:,} random "
        f"{space}.{floor} Its 99% interval is {numbers.interval(found)}.{ties}"
    )


def low_power(analysis: Analysis, view: View) -> str | None:
    """Advise on a statistic that cannot see much in sparse data."""
    kind = STATISTICS[analysis.statistic_name]
    if kind.is_pooled or not (analysis.is_sparse and analysis.order.is_wide):
        return None
    return (
        f"With sparse data the {kind.title} has next to no power for so wide an "
        f"order. Use {view.sparse_remedy}."
    )


def cautions(found: PValue, analysis: Analysis, view: View) -> Iterator[str]:
    """Say what limits the reading of the result."""
    if analysis.value == 0 and analysis.against > 0:
        yield (
            "The data point the other way: nothing in them favours H1. Check the "
            "direction of the order."
        )
    if analysis.is_sparse:
        valid = (
            "Do not rely on this p-value: use the exact or Monte Carlo method."
            if found.method == "asymptotic"
            else "The p-value above stays valid."
        )
        yield (
            f"{SPARSE} The asymptotic, against and omnibus rows are left out. {valid}"
        )
        if advice := low_power(analysis, view):
            yield advice
        return
    against = analysis.side("against")
    if against and against.pvalue < 0.05:
        yield (
            "The data contradict the order: the test against it has a p-value of "
            f"{numbers.pvalue(against.pvalue, against.error)}."
        )
    elif analysis.value > 0 and analysis.lrt < analysis.against / 4:
        yield ("The data mostly point the other way. Check the direction of the order.")
    if analysis.has_small_counts:
        yield (
            "Some expected counts are below 5 (the smallest is "
            f"{analysis.smallest_expected:.3g}), so the asymptotic p-values are "
            "rough."
        )
    laws: list[NullLaw] = [analysis.lrt_law, analysis.against_law]
    laws += [analysis.law] if found.method == "asymptotic" else []
    if error := max(law.error for law in laws):
        yield simulated_weights(error)
