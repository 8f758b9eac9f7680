"""The modules that stored pickles name, and where each is now."""

import importlib
import sys

_MOVED = {
    "results.document": "results.formats.document",
    "results.numbers": "results.formats.numbers",
    "results.summary": "results.formats.summary",
}

for _old, _new in _MOVED.items():
    sys.modules[f"{__package__}.{_old}"] = importlib.import_module(
        f".{_new}", __package__
    )
