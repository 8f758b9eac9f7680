"""The names that stored pickles hold, and where each is now."""

import importlib
import sys
import types

_MOVED_MODULES = {
    "fitted.compare": "selection.compare",
    "fitted.model": "models.inequality",
    "results.reports.figures": "results.reports.values",
    "results.document": "results.formats.document",
    "results.numbers": "results.formats.numbers",
    "results.summary": "results.formats.summary",
}
_MOVED_NAMES = {
    "designs.laws.Directions": "designs.spherical_radial.SphericalRadial",
    "fitted.laws._FMixture": "cones.fbar.FBar",
    "results.formats.numbers.Figure": "results.formats.numbers.Numeral",
    "results.results.summary_table": "many_results.summary_table",
}


def _module(name: str) -> types.ModuleType:
    return importlib.import_module(f".{name}", __package__)


def _old_module(name: str) -> types.ModuleType:
    try:
        return _module(name)
    except ModuleNotFoundError:
        full = f"{__package__}.{name}"
        return sys.modules.setdefault(full, types.ModuleType(full))


for _old, _new in _MOVED_MODULES.items():
    sys.modules[f"{__package__}.{_old}"] = _module(_new)
for _old, _new in _MOVED_NAMES.items():
    (_was, _old_name), (_now, _name) = _old.rsplit(".", 1), _new.rsplit(".", 1)
    setattr(_old_module(_was), _old_name, getattr(_module(_now), _name))
