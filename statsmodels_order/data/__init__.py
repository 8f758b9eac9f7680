"""Anything a user has becomes one checked table of labelled counts.

A source counts its input into a `Tally`, `checks` looks at that once, and a reader
puts its labels in order to make `Counts`. Other packages import from here alone.
"""

from .arguments.cell_orders import (
    PARTIAL_ORDERS,
    SEQUENCE_ORDERS,
    check_options,
    covered_cells,
    is_explicit,
    order_edges,
)
from .arguments.labelled import by_label, is_labelled
from .arguments.numbers import (
    distributions,
    labelled_probabilities,
    read_null,
    read_scores,
    scores_from_lambdas,
)
from .counts import (
    MAX_CATEGORIES,
    MAX_TOTAL,
    Axis,
    Counts,
    Layout,
    Segments,
    check_missing,
)
from .labels.identity import Finder, as_numbers, is_default_index, listing, plain
from .labels.order import unordered_scale
from .labels.vocabulary import is_margin
from .readers.groups import GroupReader
from .readers.one_sample import SampleReader, cell_counts
from .readers.signed import SignedReader
from .sources.formulas import formula_records, split_formula
from .sources.frames import column_label, to_frame
from .sources.records import Records, encode
from .sources.samples import paired_records, stacked_records

__all__ = [
    "MAX_CATEGORIES",
    "MAX_TOTAL",
    "PARTIAL_ORDERS",
    "SEQUENCE_ORDERS",
    "Axis",
    "Counts",
    "Finder",
    "GroupReader",
    "Layout",
    "Records",
    "SampleReader",
    "Segments",
    "SignedReader",
    "as_numbers",
    "by_label",
    "cell_counts",
    "check_missing",
    "check_options",
    "column_label",
    "covered_cells",
    "distributions",
    "encode",
    "formula_records",
    "is_default_index",
    "is_explicit",
    "is_labelled",
    "is_margin",
    "labelled_probabilities",
    "listing",
    "order_edges",
    "paired_records",
    "plain",
    "read_null",
    "read_scores",
    "scores_from_lambdas",
    "split_formula",
    "stacked_records",
    "to_frame",
    "unordered_scale",
]
