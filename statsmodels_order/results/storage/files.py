"""A record as a JSON file with a checksum."""

import hashlib
import json
import os
import secrets
import stat
from collections.abc import Callable
from contextlib import suppress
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
    _write_whole(path, (text + "\n").encode())


def _write_whole(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the file, then rename, so that a failure leaves the earlier one."""
    mode = None
    with suppress(FileNotFoundError):
        mode = os.stat(path).st_mode
    if mode is not None and not stat.S_ISREG(mode):  # A pipe or device has no past.
        Path(path).write_bytes(content)
        return
    target = Path(os.path.realpath(path))
    beside = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        if mode is not None:  # Renaming would pass over a file that is read-only.
            os.close(os.open(target, os.O_WRONLY))
        with open(beside, "xb") as stream:
            if mode is not None:
                _copy_access(target, beside)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(beside, target)
    except OSError as error:
        if error.errno:  # Name the caller's file, not the one beside it.
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    finally:
        with suppress(OSError):
            beside.unlink()


def _copy_access(source: Path, copy: Path) -> None:
    """Give the copy the same permissions, and its group and owner where allowed."""
    status = source.stat()
    with suppress(OSError, AttributeError):
        os.chown(copy, -1, status.st_gid)
        os.chown(copy, status.st_uid, -1)
    with suppress(OSError):  # Some file systems have no permissions.
        copy.chmod(stat.S_IMODE(status.st_mode))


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
