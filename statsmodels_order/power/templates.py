"""True probabilities as the counts of a huge study, which any model can read."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import finite_array
from ..data import (
    by_label,
    distributions,
    is_default_index,
    labelled_probabilities,
    plain,
)

#: Probabilities reach a model as the counts of a study this large.
TEMPLATE_SIZE = 9e8


def template(probabilities: Any, allocation: Any, has_groups: bool) -> Any:
    """Return counts in the form and with the labels of `probabilities`."""
    probabilities = labelled_probabilities(probabilities, has_groups)
    values = distributions(
        "probabilities",
        probabilities,
        (2, 3) if has_groups else (1, 2),
        joint=not has_groups,
    )
    if allocation is not None and not has_groups:
        raise ValueError(
            "allocation shares observations among groups, and this model has one "
            "sample."
        )
    if has_groups:
        labels = (
            probabilities.index
            if isinstance(probabilities, pd.DataFrame)
            else range(values.shape[-2])
        )
        given = (
            np.ones(len(labels))
            if allocation is None
            else by_label("allocation", allocation, list(map(plain, labels)))
        )
        parts = finite_array("allocation", given, (1, 2))
        if (
            parts.shape not in (values.shape[:-1], values.shape[-2:-1])
            or parts.min() <= 0
        ):
            raise ValueError(
                f"allocation must give each of the {len(labels)} groups a positive "
                "share."
            )
        values = values * parts[..., None]
    counts = np.rint(values / values.sum() * TEMPLATE_SIZE)
    if isinstance(probabilities, pd.DataFrame):
        return pd.DataFrame(
            counts,
            probabilities.index.rename(
                probabilities.index.name or ("group" if has_groups else None)
            ),
            probabilities.columns,
        )
    if isinstance(probabilities, pd.Series) and not is_default_index(
        probabilities.index
    ):
        return pd.Series(
            counts,
            probabilities.index,
            name="count" if probabilities.name == "proportion" else None,
        )
    return counts
