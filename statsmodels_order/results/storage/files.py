"""A record as a JSON file with a checksum."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .labels import decode, encode
from .records import Record, current

T = TypeVar("T")

FORMAT = "statsmodels_order.TestResults"


def _convert_labels(record: Record, convert: Callable[[Any], Any]) -> None:
    for axis in record["axes"].values():
        axis["labels"] = list(map(convert, axis["labels"]))


def _digest(record: Record) -> str:
    return hashlib.sha256(json.dumps(record, sort_keys=True).encode()).hexdigest()


def save(record: Record, path: str | os.PathLike[str]) -> None:
    """Write a record, whose ``axes`` hold all its labels."""
    record = {"format": FORMAT, **record}
    _convert_labels(record, encode)
    text = json.dumps({**record, "sha256": _digest(record)}, allow_nan=False)
    Path(path).write_text(text + "\n", encoding="utf-8")


def load(path: str | os.PathLike[str], read: Callable[[Record], T]) -> T:
    """Check a file, and return what `read` makes of its record."""

    def damaged(fault: str) -> ValueError:
        return ValueError(
            f"The file {os.fspath(path)!r} is damaged, or is not a saved result: "
            f"{fault}. Restore it, or run the test again and save that."
        )

    content = Path(path).read_bytes()
    try:
        record = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise damaged("it is not complete JSON") from error
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise damaged(f"its format is not {FORMAT!r}")
    try:
        current(record)
        if record.pop("sha256") != _digest(record):
            raise damaged("its contents do not match their checksum")
        _convert_labels(record, decode)
        return read(record)
    except (KeyError, TypeError, AttributeError) as error:
        raise damaged(f"an entry is missing or wrong ({error})") from error
