"""Words that say what a row, a column or a label is for."""

import re
from collections.abc import Sequence
from typing import Any

from .identity import folded, key, plain

_MARGIN = re.compile(r"((grand|row|column) )?(all|totals?|sum)( ?\(?n\)?)?:?")
COUNT_WORDS = frozenset(
    {"n", "count", "counts", "freq", "frequency", "frequencies", "len"}
)


ID_WORDS = frozenset({"id", "subject", "patient", "respondent", "person", "row", "obs"})
_SUBJECT = re.compile(
    r"u?subj(ect)?(id|no|num(ber)?)?|(patient|pat|pt|participant|person|respondent|"
    r"resp|animal|child|student|user|customer|individual)(id|no|num(ber)?)|id|"
    r"patient|participant|respondent|individual"
)
_MISSING = re.compile(
    r"(system |user )?missing( data| values?)?|unk(nown)?|n/?a|n\.a\.?|nan|null|dk|dna|"
    r"(do ?n['\u2019]?o?t|does ?n['\u2019]?o?t|can ?n?['\u2019]?o?t) "
    r"(know|say|apply|remember|recall|choose)|refus(ed|al)( to answer)?|"
    r"declined( to (answer|say|state))?|no (answer|response|opinion|data|reply)|"
    r"not (applicable|available|stated|known|answered|asked|ascertained|reported|"
    r"recorded|assessed|evaluable|done|sure)|inapplicable|unsure|skipped|"
    r"(prefer|rather) not (to )?(say|answer)|lost to follow.?up|niu|"
    r"not in (the )?universe|inap|(legitimate|valid) skip|not interviewed|"
    r"no (post.?election )?interview|(interview )?break.?off|not (specified|provided|"
    r"given|collected|determined|measured|tested)|unspecified|undetermined|"
    r"(un|not )codable|blank|no information|non.?response|multiple (answers|responses)"
)
_UNDETECTED = re.compile(
    r"(<=?|below|under|less than)? ?(the )?(l?lo[dq]|[mr]?[dqr]l|(detection|reporting) "
    r"limit|limit of \w+|detection|min(imum)?)|b[dq]l|bl[dq]|bl?lo[dq]|n[./]?[dq]\.?|"
    r"tnd|(target )?(not |non.?|un)(detect|quantif)\w*|trace"
)
_OFF_SCALE = re.compile(
    r"(>=?|above|over) ?(the )?(u?lo[dq]|uql|range|(upper )?limit( of \w+)?|max(imum)?)"
    r"|ulo[dq]|alq|aql|tntc|too numerous( to count)?|off.?scale|overflow"
)
#: The limit itself may follow, as in "ND (<0.5)".
_STATED_LIMIT = re.compile(r" ?[(<>=:\[][ <>=]*[.,]?\d.*$| [\d.,]+$")
#: What the name of a column of statuses says that its 1 means; the first that fits.
_STATUSES = {
    "": r"not?|non|un|free",
    "undetected": r"l?lo[dq]|blq|bql|bdl|nd|(non|un)detect\w*|left ?cens\w*",
    "censored": r"(is)?(cnsr|cens(?!us)|capped|alive|at ?limit)\w*",
    "event": r"(is)?(event|death|dead|died|deceased|fail(ed|ure))|^delta$|"
    r"(^|(vital|os|[pdre]fs|surv\w*) )status",
}
_TIME = (
    r"\w*time|(day|week|month|year|hour)s|aval|t|tte|os|[pdre]fs|surv(ival)?|"
    r"duration|follow ?up|fu|tenure|stop|exit"
)
#: The other words in the name of a time to an event, but not in "years_smoked".
_BESIDE_TIME = (
    r"to|in|of|on|until|since|last|total|overall|obs\w*|study|follow|up|\d+|event|"
    r"death|relapse|progression|recurrence|failure|free|churn|default"
)
#: The words that pd.read_csv turns into missing values.
READ_AS_MISSING = frozenset({"None", "NA", "N/A", "n/a", "NULL", "null", "NaN", "nan"})
#: Headers of a column that holds each row's number of observations.
SIZE_WORDS = frozenset(
    {"n", "total", "totals", "trials", "size", "nobs", "denominator", "risk"}
    | {"subjects", "patients", "participants", "tested", "exposed", "enrolled"}
    | {"population", "attempts", "policies", "lives", "animals", "respondents"}
    | {"examined", "screened", "randomised", "randomized"}
)
#: Words that usually name the group, or the answer, that others are compared with.
BASE_WORDS = frozenset(
    {"control", "placebo", "sham", "baseline", "reference", "untreated", "unexposed"}
    | {"absent", "negative", "false", "failure", "no", "none", "never", "before"}
)
ZERO_WORDS = frozenset({"none", "never", "zero", "no", "nil"})


#: Headers that name a grouping variable, so that numbers under them are labels.
GROUP_WORDS = frozenset(
    {"group", "arm", "dose", "treatment", "treated", "trt", "drug", "mg", "exposure"}
    | {"year", "wave", "visit", "site", "cohort", "period", "age", "sex", "index", "id"}
    | {"label", "name", "before", "stage", "level"}
)


def names_subjects(header: Any) -> bool:
    return bool(_SUBJECT.fullmatch(re.sub(r"[\W_]+", "", str(header).casefold())))


def _spaced(header: Any) -> str:
    """Part the words of a header such as "OS_CNSR" or "isCensored"."""
    breaks = r"(?<=[a-z])(?=[A-Z])|(?<=\D)(?=\d)|[\W_]+"
    return " ".join(re.sub(breaks, " ", str(plain(header))).casefold().split())


def _has_word(pattern: str, header: Any) -> bool:
    return bool(re.search(rf"\b({pattern})\b", _spaced(header)))


def status_named(header: Any) -> str:
    """Return "event", "censored" or "undetected", if a header says what its 1 is."""
    if _has_word("no[nt] detect\\w*", header):
        return "undetected"
    return next((a for a, words in _STATUSES.items() if _has_word(words, header)), "")


def names_times(header: Any) -> bool:
    others = re.sub(rf"\b({_TIME}|{_BESIDE_TIME})\b", "", _spaced(header))
    return _has_word(_TIME, header) and not others.strip()


def means_undetected(label: Any) -> bool:
    """Tell whether text says that a value was too low to measure, as "<LOD" does."""
    return _names_limit(_UNDETECTED, label)


def means_off_scale(label: Any) -> bool:
    """Tell whether text says that a value was too high to measure, as ">ULOQ" does."""
    return _names_limit(_OFF_SCALE, label)


def _names_limit(pattern: re.Pattern[str], label: Any) -> bool:
    return isinstance(label, str) and bool(
        pattern.fullmatch(_STATED_LIMIT.sub("", folded(label)))
    )


def is_margin(label: Any) -> bool:
    return isinstance(label, str) and bool(_MARGIN.fullmatch(folded(label)))


def words_of(header: Any) -> set[str]:
    return set(re.findall(r"[^\W_]+", str(header).casefold()))


def means_missing(label: Any) -> bool:
    """Tell whether text says that there is no answer, as "9 Refused" does."""
    if not isinstance(label, str):
        return False
    text = re.sub(r"^[\W\d_]+|[\W]+$", "", folded(label))
    parts = re.split(r" ?[/,;|] ?| or ", text)
    # Large surveys add the reason: "Unknown-not ascertained".
    lead = re.split(r" ?[-:;(,] ?", text)[0]
    return any(map(_MISSING.fullmatch, [text, lead])) or all(
        map(_MISSING.fullmatch, parts)
    )


def is_size(label: Any, others: Sequence[Any]) -> bool:
    """Tell whether a header says "N", and not as one of some initials: "Y", "N"."""
    is_initial = all(len(str(other)) < 2 or key(other) == "yes" for other in others)
    return not is_initial and key(label) in ("n", "n total", "total n", "(n)")


def names_trials(label: Any, events: Any) -> bool:
    """Tell whether one header names the totals that go with another's events."""
    if key(events) in ("y", "yes") or words_of(events) & {
        "not",
        "non",
        "un",
        "controls",
    }:
        return False
    is_opposite = key(events) == f"un{key(label)}"  # As with exposed and unexposed.
    return bool((words_of(label) - words_of(events)) & SIZE_WORDS) and not is_opposite


def names_remarks(label: Any) -> bool:
    """Tell whether a header is that of a column which may well be blank."""
    return bool(re.search("note|remark|comment|other|text", folded(label)))
