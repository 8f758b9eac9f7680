"""What an analysis has computed so far, as plain values, and back."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..cones.null_distributions import ChiBarSquare
from ..cones.weights import Weights
from .analysis import Analysis, SecondaryTest

_NUMBERS = ("value", "lrt", "against", "omnibus")
_SIDES = ("trend", "lrt", "against", "omnibus")
_LAWS = ("law", "lrt_law", "against_law")


def memo(analysis: Analysis, whole: bool) -> dict[str, Any]:
    """Record what is known; with `whole`, all that a summary needs."""
    if whole:
        for name in (*_NUMBERS, "fitted", *(() if analysis.is_sparse else _LAWS)):
            getattr(analysis, name)
        analysis.diagnostic("main")
        for name in _SIDES:
            analysis.side(name)
    known = vars(analysis)
    return {
        "numbers": {name: known[name] for name in _NUMBERS if name in known},
        "fitted": known["fitted"].tolist() if "fitted" in known else None,
        "excesses": dict(analysis.excesses),
        "sides": {name: side and asdict(side) for name, side in analysis.sides.items()},
        "laws": {
            name: {
                "weights": law.weights.values.tolist(),
                "draws": law.weights.draws,
                "free": law.free,
            }
            for name in _LAWS
            if isinstance(law := known.get(name), ChiBarSquare)
        },
    }


def recall(analysis: Analysis, record: dict[str, Any]) -> None:
    known, numbers = vars(analysis), record["numbers"]
    known.update({name: numbers[name] for name in _NUMBERS if name in numbers})
    if record["fitted"] is not None:
        known["fitted"] = np.array(record["fitted"])
    analysis.excesses.update(record["excesses"])
    for name, side in record["sides"].items():
        analysis.sides[name] = side and SecondaryTest(**side)
    for name in record["laws"].keys() & set(_LAWS):
        law = record["laws"][name]
        known[name] = ChiBarSquare(
            Weights(np.array(law["weights"]), law["draws"]), law["free"]
        )
