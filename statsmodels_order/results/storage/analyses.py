"""A main test, with what its analyses have computed so far, as plain values."""

import numpy as np

from ...cones.null_distributions import ChiBarSquare
from ...cones.weights import Weights
from ...fitted.analysis import FittedAnalysis
from ...inference.analysis import Analysis
from ...inference.main_test import MainTest
from ...inference.table_analysis import TableAnalysis
from .schema import PVALUE, RESTRICTED_FIT, SECONDARY_TEST, Record

#: The keys under which each test's statistic and null distribution are stored.
_STATISTICS = {
    "value": "main",
    "lrt": "lrt",
    "against": "against",
    "omnibus": "omnibus",
}
_NULLS = {"law": "main", "lrt_law": "lrt", "against_law": "against"}


def test_record(test: MainTest) -> Record:
    record = {"pvalue": PVALUE.write(test.pvalue), **_computed(test.analyses[0])}
    if test.is_two_sided:
        own, opposite = map(PVALUE.write, test.one_sided)
        reverse = _computed(test.analyses[1])
        record["directions"] = {"own": own, "opposite": opposite, **reverse}
    return record


def read_test(analysis: Analysis, record: Record) -> MainTest:
    """Return the stored test of an analysis that has computed nothing yet."""
    _restore(analysis, record)
    if both := record.get("directions"):
        _restore(reverse := analysis.reversed(), both)
        pvalues = PVALUE.read(both["own"]), PVALUE.read(both["opposite"])
        return MainTest((analysis, reverse), pvalues)
    if "pvalue" not in record:  # Version 2 left out that of a fitted model.
        return MainTest((analysis,), (analysis.main.asymptotic,))
    return MainTest((analysis,), (PVALUE.read(record["pvalue"]),))


def _known(analysis: Analysis, keys: dict[str, str], attribute: str) -> Record:
    known = {name: vars(test).get(attribute) for name, test in analysis.tests.items()}
    return {
        key: known[name] for key, name in keys.items() if known.get(name) is not None
    }


def _computed(analysis: Analysis) -> Record:
    if isinstance(analysis, FittedAnalysis):
        return {"analysis": RESTRICTED_FIT.write(analysis.fit)}
    record: Record = {
        "numbers": _known(analysis, _STATISTICS, "statistic"),
        "sides": {
            name: test and SECONDARY_TEST.write(test)
            for name, test in analysis.secondary_tests.items()
        },
        "laws": {
            key: {
                "weights": null.weights.values.tolist(),
                "draws": null.weights.draws,
                "free": null.free,
            }
            for key, null in _known(analysis, _NULLS, "null").items()
            if isinstance(null, ChiBarSquare) and null.df_resid is None
        },
    }
    if isinstance(analysis, TableAnalysis):
        fitted = vars(analysis).get("fitted")
        record["fitted"] = None if fitted is None else fitted.tolist()
        record["excesses"] = dict(analysis.size_inflations)
    return record


def _restore(analysis: Analysis, record: Record) -> None:
    if isinstance(analysis, FittedAnalysis):
        analysis.fit = RESTRICTED_FIT.read(record["analysis"])
        return
    for key in record["numbers"].keys() & _STATISTICS:
        analysis.tests[_STATISTICS[key]].statistic = record["numbers"][key]
    for key in record["laws"].keys() & _NULLS:
        null = record["laws"][key]
        weights = Weights(np.array(null["weights"]), null["draws"])
        analysis.tests[_NULLS[key]].null = ChiBarSquare(weights, null["free"])
    for name, test in record["sides"].items():
        analysis.secondary_tests[name] = test and SECONDARY_TEST.read(test)
    if isinstance(analysis, TableAnalysis):
        analysis.size_inflations.update(record["excesses"])
        if record["fitted"] is not None:
            analysis.fitted = np.array(record["fitted"])
