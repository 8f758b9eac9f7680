"""Order-restricted inference on ordered counts, amounts, times and fitted models."""

from . import (
    _moved,  # noqa: F401  (old pickles need it)
    datasets,
)
from .cones.chibar import chibar2
from .data import Design
from .fit_by import fit_by
from .inequalities import chibar_weights, level_probabilities, project
from .many_results import summary_plot, summary_table
from .models.groups import ICXTest, StochasticOrderTest
from .models.inequality import InequalityTest
from .models.local import LocalOrderMultinomial
from .models.symmetry import SymmetryBiasTest
from .power import OrderPower
from .results.reports.values import NotAvailable
from .results.results import TestResults
from .selection.compare import compare_hypotheses

__version__ = "0.3.0"

__all__ = [
    "Design",
    "ICXTest",
    "InequalityTest",
    "LocalOrderMultinomial",
    "NotAvailable",
    "OrderPower",
    "StochasticOrderTest",
    "SymmetryBiasTest",
    "TestResults",
    "chibar2",
    "chibar_weights",
    "compare_hypotheses",
    "datasets",
    "fit_by",
    "level_probabilities",
    "project",
    "summary_plot",
    "summary_table",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
