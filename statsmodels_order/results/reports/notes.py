"""How a test of counts found its p-value, and what limits its reading."""

from collections.abc import Iterator

from ...cones.null_distributions import NullDistribution
from ...inference.analysis import Analysis, SecondaryTest
from ...nulls.ranking import PValue
from ...statistics import STATISTICS
from ..formats import numbers
from ..views import View
from .base import simulated_weights

_ROWS = {
    "trend": "For the order (trend)",
    "lrt": "For the order (LRT)",
    "against": "Against the order (LRT)",
    "omnibus": "Omnibus (G2, {} df)",
}


def beside(analysis: Analysis) -> list[tuple[str, SecondaryTest]]:
    """Name the tests that stand under the main one."""
    sides = [(title, analysis.side(name)) for name, title in _ROWS.items()]
    return [(title.format(side.df), side) for title, side in sides if side]


def diagnostic(analysis: Analysis, name: str) -> str | None:
    """Say why the large-sample law of this test fails here, and the way out."""
    reason = analysis.diagnostic(name)
    if reason is None or not analysis.can_resample:
        return reason
    if name == "main" or analysis.is_sparse:
        return f"{reason} Rely on the exact or Monte Carlo p-value for the order."
    if not analysis.fails(name) and analysis.is_clearly_large(name):
        return f"{reason} This p-value is no finding, but its digits are rough."
    return f"{reason} Rely on the p-value that summary() and summary_frame() give."


def how(found: PValue, analysis: Analysis, space: str, tiebreak: bool) -> str:
    """Say how the p-value was obtained."""
    if found.method == "asymptotic":
        rough = found.bounds is not None and found.bounds[0] < found.value / 2
        return (
            f"The p-value comes from the large-sample {analysis.law.name}."
            + rough
            * (" This far out, simulated weights give only its order of magnitude.")
        )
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


def direction(analysis: Analysis) -> Iterator[str]:
    """Say so if the data lean against the order, short of what the verdict reports."""
    if analysis.value < 0 or (analysis.value == 0 and analysis.against > 0):
        yield "The data point the other way. Check the direction of the order."
    elif not analysis.is_sparse and analysis.lrt < analysis.against / 4:
        against = analysis.side("against")
        if against is None or against.pvalue > 0.05:
            yield "The data mostly point the other way. Check the order's direction."


def diagnostics(found: PValue, analysis: Analysis, view: View) -> Iterator[str]:
    """Say what limits the reading of the result."""
    if found.method == "asymptotic" and (reason := diagnostic(analysis, "main")):
        yield reason
    if analysis.wants_trend and not analysis.side("trend"):
        yield 'The trend test would take long here; for doses, fit statistic="trend".'
    if analysis.is_sparse:
        yield (
            "The cells are sparse, with under two observations each on average, so the "
            "LRT, against and omnibus rows are left out."
        )
        if advice := low_power(analysis, view):
            yield advice
        return
    yield from _on_the_laws(found, analysis)


def _listed(names: list[str]) -> str:
    *others, last = (name.replace("lrt", "LRT") for name in names)
    return f"{', '.join(others)} and {last} rows" if others else f"{last} row"


def _on_the_laws(found: PValue, analysis: Analysis) -> Iterator[str]:
    """Say which rows do without their large-sample law, and how good the rest are."""
    sides = {name: analysis.side(name) for name in ("lrt", "against", "omnibus")}
    by_law = [
        name for name, side in sides.items() if side and side.method == "asymptotic"
    ]
    absent = [
        n for n, side in sides.items() if not side and n != analysis.statistic_name
    ]
    replaced = [name for name, side in sides.items() if side and name not in by_law]
    if replaced:
        yield (
            "The large-sample law may miss its level here for the "
            f"{_listed(replaced)}, so it is not used."
        )
    if absent:
        yield (
            f"The large-sample law may miss its level here for the {_listed(absent)}, "
            "and resampling would take long, so that is left out."
        )
    if by_law and analysis.has_small_counts and any(map(analysis.diagnostic, by_law)):
        yield (
            "Some expected counts are below 5 (the smallest is "
            f"{analysis.smallest_expected:.3g}), so the asymptotic p-values are rough."
        )
    laws: list[NullDistribution] = [getattr(analysis, f"{name}_law") for name in by_law]
    laws += [analysis.law] if found.method == "asymptotic" else []
    if error := max((law.error for law in laws), default=0):
        yield simulated_weights(error)
