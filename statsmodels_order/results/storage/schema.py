"""The keys of the stored format, and the attribute that each one holds.

A key never changes. To rename an attribute, write ``key="new_name"`` in its schema.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from scipy import sparse

from ...cones.weights import Weights
from ...curves.observations import Observations, SampleDesign
from ...data import Described
from ...designs.adjustment import Balance
from ...designs.estimate import DesignEstimate
from ...designs.factor import CovarianceFactor
from ...designs.sampling import Sampling
from ...fitted.coefficients import Coefficients
from ...fitted.constraints import Constraints
from ...fitted.restricted_fit import RestrictedFit
from ...inference.hypothesis_test import SecondaryTest
from ...nulls.ranking import PValue
from ...orders.amounts import AmountOrder
from ...orders.bias import BiasOrder
from ...orders.bias_strata import StratifiedBiasOrder
from ...orders.cells import CumulativeOrder, PartialOrder, StarOrder
from ...orders.cuts import CutRequest
from ...orders.groups import GroupOrder
from ..problem import Wording

T = TypeVar("T")
Record = dict[str, Any]


class Codec(Protocol):
    def write(self, value: Any, /) -> Any: ...

    def read(self, stored: Any, /) -> Any: ...


@dataclass(frozen=True)
class _Converted:
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value


def _csr_record(matrix: sparse.csr_array) -> Record:
    return {
        "shape": list(map(int, matrix.shape)),
        "values": matrix.data.tolist(),
        "columns": matrix.indices.tolist(),
        "starts": matrix.indptr.tolist(),
    }


def _read_csr(record: Record) -> sparse.csr_array:
    parts = record["values"], record["columns"], record["starts"]
    matrix = sparse.csr_array(parts, tuple(record["shape"]), float)
    matrix.check_format()
    return matrix


_PLAIN = _Converted(lambda value: value, _tuples)
_ARRAY = _Converted(np.ndarray.tolist, np.array)
_FLOATS = _Converted(np.ndarray.tolist, lambda values: np.array(values, float))
_FACTOR = _Converted(
    lambda factor: [_csr_record(factor.left), _csr_record(factor.right)],
    lambda parts: CovarianceFactor(*map(_read_csr, parts)),
)


class Schema(Generic[T]):
    """How one class is stored. A key that a record lacks takes the class's default.

    Each of `keys` holds the plain value of the attribute with that name. Each of
    `others` gives its attribute's name, with a codec unless the value is plain.
    """

    def __init__(
        self, kind: type[T], *keys: str, **others: str | tuple[str, Codec]
    ) -> None:
        self.kind = kind
        self._entries: dict[str, tuple[str, Codec]] = {
            key: (entry, _PLAIN) if isinstance(entry, str) else entry
            for key, entry in ({key: key for key in keys} | others).items()
        }

    def write(self, value: T) -> Record:
        return {
            key: None if (part := getattr(value, name)) is None else codec.write(part)
            for key, (name, codec) in self._entries.items()
        }

    def read(self, record: Record) -> T:
        parts = {
            name: None if record[key] is None else codec.read(record[key])
            for key, (name, codec) in self._entries.items()
            if key in record
        }
        return self.kind(**parts)


#: The orders, by the name under which they are stored.
ORDERS: dict[str, Schema[Any]] = {
    "groups": Schema(GroupOrder, "name", "scores", "k0", "edges", "group_scores"),
    "amounts": Schema(
        AmountOrder,
        *("name", "scores", "edges", "group_scores", "cuts", "marks"),
        "is_listed",
        "is_condensed",
        "between",
    ),
    "partial": Schema(PartialOrder, "probabilities", "edges"),
    "star": Schema(StarOrder, "probabilities", "covered", "reverse"),
    "cumulative": Schema(CumulativeOrder, "probabilities", "covered", "reverse"),
    "bias": Schema(BiasOrder, "name", "reverse"),
    "bias in strata": Schema(StratifiedBiasOrder, "name", "reverse"),
}
WORDING = Schema(
    Wording, "model", "title", "order", "null", "alternative", "shows_scores"
)
PVALUE = Schema(PValue, "method", "value", "midp", "bounds", "resamples")
SECONDARY_TEST = Schema(SecondaryTest, "statistic", "pvalue", "method", "error", "df")
WEIGHTS = Schema(Weights, "draws", values=("values", _FLOATS))
DESIGN_ESTIMATE = Schema(
    DesignEstimate,
    *("df", "is_adjusted", "strata", "replicates", "clusters"),
    held="domain_clusters",
    table=("table", _FLOATS),
    kept=("variance_retained", _FLOATS),
    skew=("skew", _FLOATS),
    spreads=("effective_clusters_by_stratum", _FLOATS),
    spread=("effective_clusters", _FLOATS),
    factor=("factor", _FACTOR),
    cluster_leverage=("cluster_leverage", _FLOATS),
    balance=(
        "balance",
        Schema(Balance, "shares_slopes", "is_augmented", "bias", "is_thin"),
    ),
)
DESCRIBED = Schema(Described, "has_design", "weights", "covariates", "weightless")
CUT_REQUEST = Schema(
    CutRequest, "cuts", "horizon", "between", "is_for_segment", "is_of_format_3"
)
_SAMPLING = Schema(
    Sampling,
    *("df", "lonely"),
    **{key: (key, _ARRAY) for key in ("stratum", "cluster")},
    **{
        key: (key, _FLOATS)
        for key in ("weights", "copies", "units", "replicates", "scale", "unsampled")
    },
)
OBSERVATIONS = Schema(
    Observations,
    **{key: (key, _ARRAY) for key in ("group", "stratum", "status", "unit")},
    **{key: (key, _FLOATS) for key in ("outcome", "copies", "entry", "weight")},
    design=(
        "design",
        Schema(
            SampleDesign,
            sampling=("sampling", _SAMPLING),
            summary=("summary", DESIGN_ESTIMATE),
            covariates=("covariates", _FLOATS),
        ),
    ),
)
COEFFICIENTS = Schema(
    Coefficients,
    *("names", "df", "nobs", "model", "outcome", "cov_type", "predictor", "measure"),
    params=("params", _FLOATS),
    cov=("cov", _FLOATS),
)
CONSTRAINTS = Schema(
    Constraints,
    *("sides", "labels"),
    matrix=("matrix", _FLOATS),
    bound=("bound", _FLOATS),
    equal=("equal", _ARRAY),
)
RESTRICTED_FIT = Schema(
    RestrictedFit,
    *("statistic_name", "value", "against", "equalities", "df", "llf", "llnull"),
    restricted=("restricted", _FLOATS),
    null=("null", _FLOATS),
    weights=("weights", WEIGHTS),
)
