"""Words that say what a row, a column or a label is for."""

import re
from typing import Any

from .identity import folded

_MARGIN = re.compile(r"((grand|row|column) )?(all|totals?|sum)( ?\(?n\)?)?:?")
COUNT_WORDS = frozenset(
    {"n", "count", "counts", "freq", "frequency", "frequencies", "len"}
)


ID_WORDS = frozenset({"id", "subject", "patient", "respondent", "person", "row", "obs"})
MISSING_WORDS = frozenset({"missing", "unknown", "n/a", "na", "don't know", "refused"})
ZERO_WORDS = frozenset({"none", "never", "zero", "no", "nil"})


#: Headers that name a grouping variable, so that numbers under them are labels.
GROUP_WORDS = frozenset(
    {"group", "arm", "dose", "treatment", "treated", "trt", "drug", "mg", "exposure"}
    | {"year", "wave", "visit", "site", "cohort", "period", "age", "sex", "index", "id"}
    | {"label", "name", "before", "stage", "level"}
)


def is_margin(label: Any) -> bool:
    return isinstance(label, str) and bool(_MARGIN.fullmatch(folded(label)))


def words_of(header: Any) -> set[str]:
    return set(re.findall(r"[^\W_]+", str(header).casefold()))
