"""Anything a user has becomes one checked table of labelled counts.

A source counts its input into a `Tally`, `checks` looks at that once, and a reader
puts its labels in order to make `Counts`. Other packages import from here alone.
"""

# ruff: noqa: F401
from .amounts import counted_amounts
from .arguments.cell_orders import (
    DEFAULT_ORDER,
    PARTIAL_ORDERS,
    SEQUENCE_ORDERS,
    check_options,
    covered_cells,
    is_explicit,
    order_edges,
    with_control,
)
from .arguments.cuts import Cuts, read_between, read_cuts
from .arguments.group_ranking import GroupRanking
from .arguments.labelled import by_label, is_labelled
from .arguments.levels import ordered_levels
from .arguments.numbers import (
    distributions,
    labelled_probabilities,
    read_null,
    read_scores,
    scores_from_lambdas,
)
from .arguments.options import CodesByColumn, ReadOptions
from .censoring import Censoring, uncensored_samples
from .columns import check_column
from .counts import (
    MAX_CATEGORIES,
    MAX_TOTAL,
    Axis,
    Counts,
    Layout,
    SegmentRecords,
    check_missing,
)
from .labels.identity import Finder, as_numbers, is_default_index, listing, plain
from .labels.order import unordered_scale
from .labels.printing import Numeral, print_label, print_labels
from .labels.quantities import stated_numbers
from .labels.seen import distinct_labels
from .labels.vocabulary import is_margin
from .missing_codes import far_codes, suspects
from .numeric import NumericRecords
from .readers.group_scale import ranked_groups
from .readers.groups import Grouped, GroupReader
from .readers.one_sample import SampleReader
from .readers.paired import PairedReader, paired_samples
from .readers.signed import SignedReader
from .sources.formula_syntax import Formula, caller_names, split_formula
from .sources.formulas import formula_records
from .sources.frames import column_label, to_frame
from .sources.records import Records, encode, strata_names
from .sources.samples import paired_records, sample_trials, stacked_records
from .surveys.covariates import Covariates
from .surveys.design import Design
from .surveys.survey import Described, Sample, Survey, SurveyReader
