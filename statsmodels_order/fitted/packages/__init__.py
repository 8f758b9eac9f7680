"""Results that are no plain statsmodels fit. None of their packages is imported.

Each reader assumes attributes of one package, many of them private. The tests check
them against the versions that `setup.cfg` names.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..coefficients import read_cov
from ..source import Source
from .lifelines import read_lifelines
from .linearmodels import read_linearmodels
from .pyfixest import read_pyfixest
from .statsmodels import read_imputed, read_multinomial

#: By class, or else by package. A reader is told whether its covariance is replaced,
#: and returns None for an object that is no fitted regression.
_READERS: dict[str, Callable[[Any, bool], Source | None]] = {
    "MICEResults": read_imputed,
    "MultinomialResultsWrapper": read_multinomial,
    "linearmodels": read_linearmodels,
    "pyfixest": read_pyfixest,
    "lifelines": read_lifelines,
}


def read_package(results: Any, cov: Any) -> Source | None:
    """Read the results of a class or a package that is known here; else None."""
    kinds = type(results).__mro__
    keys = [kinds[0].__name__, *(kind.__module__.partition(".")[0] for kind in kinds)]
    if (key := next((key for key in keys if key in _READERS), None)) is None:
        return None
    supported = _supported(key if key.islower() else "statsmodels")
    source = supported(_READERS[key])(results, cov is not None)
    if source is None:
        return None
    if source.formula is not None:
        source = replace(source, formula=supported(source.formula))
    if cov is None:
        return source
    own = source.estimates
    return replace(
        source,
        estimates=replace(own, cov=read_cov(cov, own.names), cov_type="given"),
        naive_cov=own.cov if source.naive_cov is None else source.naive_cov,
        basis=None,
    )


@contextmanager
def _supported(package: str) -> Iterator[None]:
    """Say so if a package's results lack what its reader assumes."""
    try:
        yield
    except AttributeError as error:
        version = getattr(sys.modules.get(package), "__version__", "unknown")
        raise ValueError(
            f"This version of {package} ({version}) is not supported: {error}. Pass "
            "the estimates as a Series, with their covariance in cov= and its degrees "
            "of freedom in df=."
        ) from error
