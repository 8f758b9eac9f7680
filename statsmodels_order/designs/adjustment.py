"""Each group's shares at the pooled covariate means, and the records' influence."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from .._arrays import ratio, same_rows, shares
from .._typing import Array
from ..tuning import thresholds
from .balance import Unbalanced, balanced, standardised, whitened, worst_covariate
from .outcome_model import OutcomeModel
from .sampling import Sampling, indicators

#: A leverage this close to 1 means that the regression fits the unit exactly.
_EXACT = 1e-8


@dataclass(frozen=True)
class Balance:
    """How the groups were balanced, and how well."""

    #: Whether they were balanced over all the strata, and not in each.
    shares_slopes: bool = False
    #: Whether an outcome model's predictions were balanced too.
    is_augmented: bool = False
    #: The bias that such a model sees left, in standard errors.
    bias: float = 0.0
    #: Whether the weights leave a group resting on few of its records.
    is_thin: bool = False


@dataclass(frozen=True, eq=False)
class Adjustment:
    """Balanced weights, influences as `Sampling` takes them, and the df they cost.

    The weights add up to 1 in each distribution, whose effective size is in `sizes`.
    """

    weights: Array
    sizes: Array
    values: sparse.csr_array
    loadings: sparse.csr_array
    spent: int
    balance: Balance = field(default_factory=Balance)
    #: All that was balanced: the covariates, and any predictions.
    covariates: Array | None = None


def adjust(
    cells: Array, shape: tuple[int, ...], sampling: Sampling, covariates: Array
) -> Adjustment:
    """Balance the covariates' means; and where that leaves a bias, their effects."""
    model = OutcomeModel(cells, shape, sampling, covariates)
    distribution = cells // shape[-1]

    def masses(adjustment: Adjustment) -> Array:
        return adjustment.weights * adjustment.sizes[distribution]

    result = _balanced(cells, shape, sampling, covariates)
    bias, z = model.imbalance(masses(result))
    if bias > thresholds.AUGMENTING_BIAS and z > thresholds.AUGMENTING_Z:
        with suppress(Unbalanced):
            both = np.hstack([covariates, model.predictions])
            result = _balanced(cells, shape, sampling, both)
            result = replace(result, balance=replace(result.balance, is_augmented=True))
            covariates = both
        bias = model.imbalance(masses(result))[0]
    else:
        bias = 0.0
    before = kish(sampling.weights, distribution, sampling.copies, result.sizes.size)
    after, before = (a.reshape(shape[:2]).sum(axis=0) for a in (result.sizes, before))
    least = np.minimum(
        thresholds.LEAST_BALANCED_SIZE, thresholds.LEAST_BALANCED_SHARE * before
    )
    is_thin = bool((after < least).any())
    balance = replace(result.balance, bias=bias, is_thin=is_thin)
    return replace(result, balance=balance, covariates=covariates)


def kish(weights: Array, distribution: Array, copies: Array, count: int) -> Array:
    """Return Kish's (1965) effective size of each distribution."""
    sums, squares = (
        np.bincount(distribution, copies * weights**k, count) for k in (1, 2)
    )
    return ratio(sums**2, squares)


def _balanced(
    cells: Array, shape: tuple[int, ...], sampling: Sampling, covariates: Array
) -> Adjustment:
    """Balance each stratum by itself, if it is large enough and that can be done."""
    if shape[0] == 1:
        return _in_each_stratum(cells, shape, sampling, covariates)
    counts = np.bincount(cells // shape[-1], sampling.copies)
    rank = whitened(covariates, shares(sampling.copies)).shape[1]
    if np.median(counts[counts > 0]) >= thresholds.LEAST_RECORDS_A_COVARIATE * rank:
        with suppress(Unbalanced):
            return _in_each_stratum(cells, shape, sampling, covariates)
    return _over_strata(cells, shape, sampling, covariates)


def _over_strata(
    cells: Array, shape: tuple[int, ...], sampling: Sampling, covariates: Array
) -> Adjustment:
    """Balance each group's distances from its strata's means, as ANCOVA does.

    A record moves its own distribution by its residual, and all those of its group
    through the tilt.
    """
    size, copies = int(np.prod(shape)), sampling.copies
    distribution, count = cells // shape[-1], size // shape[-1]
    stratum, group = np.divmod(distribution, shape[1])
    base = sampling.weights * copies
    sizes = kish(sampling.weights, distribution, copies, count)
    base *= ratio(sizes, np.bincount(distribution, base, count))[distribution]
    scaled, masses = standardised(covariates, shares(base)), base.copy()
    rows = [np.flatnonzero(group == number) for number in np.unique(group)]
    for _ in range(100):
        layers = indicators(stratum, shape[0], masses).T
        means = ratio(layers @ scaled, layers.sum(axis=1)[:, None])
        centred = scaled - means[stratum]
        centred[:, abs(centred).max(axis=0) < 1e-9] = 0
        x, previous = whitened(centred, shares(masses)), masses.copy()
        for members in rows:
            own = base[members]
            if (tilted := balanced(x[members], own)) is None:
                worst = worst_covariate(centred[members], own)
                raise Unbalanced(int(group[members[0]]), worst)
            masses[members] = tilted / (tilted**2 / own).sum()
        if np.allclose(masses, previous, 1e-9, 0):
            break
    sizes = np.bincount(distribution, masses, count)
    weights = masses / sizes[distribution] / copies
    corrected, terms, spent = weights.copy(), [], 0.0
    loadings = [sparse.eye_array(size, format="csr")]
    for members in rows:
        tilted = shares(masses[members])
        slopes = x[members] @ orthonormal_axes(x[members], tilted)
        regressors = np.column_stack([np.ones(len(members)), slopes])
        correction, is_fitted, cost = leverage_corrections(
            regressors, tilted, sampling, members
        )
        corrected[members] *= correction
        term = -slopes * (tilted / copies[members] * correction * is_fitted)[:, None]
        terms.append(indicators(members, len(cells)).T @ sparse.csr_array(term))
        places = indicators(cells[members], size, (weights * copies)[members])
        loadings.append(sparse.csr_array(slopes.T @ places))
        spent += cost - 1 if sampling.cluster is None else cost / len(rows)
    columns = [indicators(cells, size, corrected), *(term.tocsr() for term in terms)]
    values, loadings = sparse.hstack(columns, "csr"), sparse.vstack(loadings, "csr")
    return Adjustment(weights, sizes, values, loadings, round(spent), Balance(True))


def orthonormal_axes(x: Array, weights: Array) -> Array:
    """Return the map that makes the columns orthonormal under these weights."""
    values, axes = np.linalg.eigh((x.T * weights) @ x)
    return axes[:, values > 1e-12] / np.sqrt(values[values > 1e-12])


def _in_each_stratum(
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
    terms, loadings = [], [sparse.eye_array(size, format="csr")]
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
            # These columns are orthonormal, so the first coefficient is the shares.
            term = np.column_stack(
                [np.ones(len(x)), x @ orthonormal_axes(x[inside], tilted)]
            )
            regressors = term[inside]
            fit = regressors.T @ indicators(category[members], categories, tilted)
            correction, is_fitted, cost = leverage_corrections(
                regressors, tilted, sampling, members
            )
            weights[members] = tilted / copies[inside]
            own[members] = weights[members] * correction
            term *= each[:, None]
            term[:, 0] = 0
            term[inside, 0] = weights[members] * is_clustered - own[members]
            term[inside, 1:] -= regressors[:, 1:] * (own[members] * is_fitted)[:, None]
            terms.append(indicators(rows, len(cells)).T @ sparse.csr_array(term))
            places = indicators(number * categories + np.arange(categories), size)
            loadings.append(sparse.csr_array(fit) @ places)
            spent += cost
    if sampling.cluster is not None:
        # Distributions that share their clusters lose the same degrees of freedom.
        pairs = sampling.cluster * (size // categories) + distribution
        spent *= np.count_nonzero(np.bincount(sampling.cluster)) / len(np.unique(pairs))
    columns = [indicators(cells, size, own), *(term.tocsr() for term in terms)]
    return Adjustment(
        weights,
        kish(weights, distribution, sampling.copies, size // categories),
        sparse.csr_array(sparse.hstack(columns)),
        sparse.csr_array(sparse.vstack(loadings)),
        round(spent),
    )


def leverage_corrections(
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
