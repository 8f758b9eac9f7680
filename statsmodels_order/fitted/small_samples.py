"""Say when a covariance is too roughly estimated for a test to keep its level."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Array
from .analysis import Analysis
from .laws import FittedLaw
from .readers import Source

#: The size of a 5% test beyond which the caller is warned.
_TOLERATED = 0.07

#: Each sandwich divides a squared residual by this power of 1 less its leverage.
_LEVERAGE_POWERS = {"HC0": 0, "HC1": 0, "HC2": 1, "HC3": 2}


def small_sample_doubt(source: Source, rows: Array, analysis: Analysis) -> str | None:
    """Work out the tests' sizes as if the covariance had a Wishart law."""
    laws = analysis.law, analysis.against_law
    count, results = analysis.omnibus_law.free, source.results
    if (clusters := source.clusters) is not None:
        # Hotelling's law: each constraint past the first uses up a cluster.
        left = max(clusters - count, 1)
        sizes = [_size(law, left, (clusters - 1) / left) for law in laws]
        cause = f"The covariance rests on {clusters:,} clusters"
        remedy = "Test fewer constraints, or model the clusters with MixedLM"
    elif source.estimates.cov_type in _LEVERAGE_POWERS and _is_linear(source):
        sizes = [_size(law, *_sandwich_law(results, rows)) for law in laws]
        cause = "The robust covariance rests on few observations"
        remedy = "Merge small levels"
        if results.cov_type != "HC3":
            remedy += ", or fit with cov_type='HC3'"
    elif analysis.df is None and source.has_free_scale and results.df_resid >= 1:
        sizes = [_size(law, results.df_resid, 1) for law in laws]
        cause = f"The scale rests on {results.df_resid:g} degrees of freedom"
        remedy = "Fit the model with use_t=True"
    else:
        return None
    if max(sizes) <= _TOLERATED:
        return None
    return (
        f"{cause}, so the p-values are too small: a 5% test may reject {max(sizes):.0%}"
        f" of true hypotheses. {remedy}."
    )


def _is_linear(source: Source) -> bool:
    return source.has_data and hasattr(source.results.model, "wexog")


def _sandwich_law(results: Any, rows: Array) -> tuple[float, float]:
    """Return the contrasts' Satterthwaite df, and true over estimated variance."""
    design = results.model.wexog
    influence = design @ results.normalized_cov_params
    room = (1 - np.einsum("ij,ij->i", influence, design)).clip(1e-6)
    shares = np.square(influence @ rows.T)
    shares /= shares.sum(axis=0)
    kept = room ** (1 - _LEVERAGE_POWERS[results.cov_type])
    if results.cov_type == "HC1":
        kept *= len(design) / results.df_resid
    df = 1 / np.mean((1 / room.clip(0.1)) @ shares**2)
    return float(df), float(np.mean(1 / (kept.clip(max=10) @ shares)))


def _size(law: FittedLaw, df: float, inflation: float) -> float:
    critical = law.distribution.isf(0.05)
    return float(replace(law, df_resid=df).pvalues(np.asarray(critical / inflation)))
