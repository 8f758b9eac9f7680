"""Each group's shares at the pooled covariate means, and the records' influence."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._arrays import same_rows
from .._typing import Array
from .balance import Unbalanced, balanced, standardised, whitened, worst_covariate
from .sampling import Sampling, indicators

#: A leverage this close to 1 means that the regression fits the unit exactly.
_EXACT = 1e-8


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Balanced weights, influences as `Sampling` takes them, and the df they cost."""

    weights: Array
    values: sparse.csr_array
    meaning: sparse.csr_array
    spent: int


def adjust(
    cells: Array, shape: tuple[int, ...], sampling: Sampling, covariates: Array
) -> Adjustment:
    """Balance the groups within each stratum of a table of this shape.

    A record moves its own group's shares by its residual from their regression on
    the covariates, and every group's by moving the pooled means along its slopes.
    """
    _, groups, categories = shape
    size, is_clustered = int(np.prod(shape)), sampling.cluster is not None
    distribution, category = np.divmod(cells, categories)
    weights, own = np.empty(len(cells)), np.empty(len(cells))
    terms, meanings = [], [sparse.eye_array(size, format="csr")]
    spent = 0.0 if is_clustered else -1.0
    for alike in same_rows((distribution // groups)[:, None]):
        rows = np.arange(len(cells))[alike]
        copies = sampling.copies[rows]
        each = sampling.weights[rows] / (sampling.weights[rows] @ copies)
        pooled = each * copies
        x = whitened(covariates[rows], pooled)
        for number in np.unique(distribution[rows]):
            inside = np.flatnonzero(distribution[rows] == number)
            members, tilted = rows[inside], balanced(x[inside], pooled[inside])
            if tilted is None:
                scaled = standardised(covariates[rows], pooled)[inside]
                raise Unbalanced(int(number), worst_covariate(scaled, pooled[inside]))
            values, axes = np.linalg.eigh((x[inside].T * tilted) @ x[inside])
            axes = axes[:, values > 1e-12] / np.sqrt(values[values > 1e-12])
            # These columns are orthonormal, so the first coefficient is the shares.
            term = np.column_stack([np.ones(len(x)), x @ axes])
            regressors = term[inside]
            fit = regressors.T @ indicators(category[members], categories, tilted)
            lift, is_fitted, cost = _lifts(regressors, tilted, sampling, members)
            weights[members] = tilted / copies[inside]
            own[members] = weights[members] * lift
            term *= each[:, None]
            term[:, 0] = 0
            term[inside, 0] = weights[members] * is_clustered - own[members]
            term[inside, 1:] -= regressors[:, 1:] * (own[members] * is_fitted)[:, None]
            terms.append(indicators(rows, len(cells)).T @ sparse.csr_array(term))
            places = indicators(number * categories + np.arange(categories), size)
            meanings.append(sparse.csr_array(fit) @ places)
            spent += cost
    if sampling.cluster is not None:
        # Distributions that share their clusters lose the same degrees of freedom.
        pairs = sampling.cluster * (size // categories) + distribution
        spent *= np.count_nonzero(np.bincount(sampling.cluster)) / len(np.unique(pairs))
    columns = [indicators(cells, size, own), *(term.tocsr() for term in terms)]
    return Adjustment(
        weights,
        sparse.csr_array(sparse.hstack(columns)),
        sparse.csr_array(sparse.vstack(meanings)),
        round(spent),
    )


def _lifts(
    regressors: Array, tilted: Array, sampling: Sampling, members: Array
) -> tuple[Array, Array, float]:
    """Undo the shrinking of residuals by a regression (Bell and McCaffrey, 2002).

    Returns each residual's multiplier; whether it is taken from the regression, or
    from the shares because the regression fits its unit exactly; and the degrees
    of freedom spent. With clusters, a covariate spends one only as far as it is
    constant within them.
    """
    if sampling.cluster is None:
        leverage = tilted * np.einsum("ij,ij->i", regressors, regressors)
        left = 1 - leverage / sampling.copies[members]
        return np.where(left > _EXACT, left, 1) ** -0.5, left > _EXACT, leverage.sum()
    codes = np.unique(sampling.cluster[members], return_inverse=True)[1]
    adding = indicators(codes, codes.max() + 1, tilted).T.tocsr()
    moments = np.stack([adding @ (regressors * x[:, None]) for x in regressors.T], 1)
    leverages, axes = np.linalg.eigh(moments)
    left = 1 - leverages
    powers = np.where(left > _EXACT, left, 1) ** -0.5
    mixes = np.einsum("kij,kj->ki", axes, powers * axes[:, 0])
    slopes = np.square(moments[:, 0, 1:]).sum(axis=1) / moments[:, 0, 0].clip(1e-300)
    is_fitted = (left > _EXACT).all(axis=1)[codes]
    return np.einsum("ij,ij->i", regressors, mixes[codes]), is_fitted, slopes.sum()
