"""Quick guesses at the projection on a cone of very many generators.

`generators` has one in each row, and `gram` holds their inner products. Coefficients
are returned for the caller to check.
"""

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from .._typing import Array

_ROUNDS, _NEW, _PIVOTS = 60, 24, 20
_LEAST_PIVOT = 1e-3
_AT_ONCE = 1_000_000  # Entries of the matrices that are solved together.


def sparse_coefficients(
    generators: Array, point: Array, gram: Array, pull: Array
) -> Array:
    """Find an answer that uses few generators, such as knots of a continuous outcome.

    Neighbouring generators are alike, so each round brings in only those at which the
    gradient peaks. `pull` is ``generators @ point``.
    """
    gradient, floor = pull, 1e-11 * np.sqrt(point @ point)
    used, amounts = np.zeros(0, int), np.zeros(0)
    padded = np.zeros(len(pull) + 2)
    for _ in range(_ROUNDS):
        padded[1:-1] = gradient
        padded[used + 1] = 0
        middle = padded[1:-1]
        peaks = np.flatnonzero(
            (middle > floor) & (middle >= padded[2:]) & (middle > padded[:-2])
        )
        if not len(peaks):
            break
        if len(peaks) > _NEW:
            peaks = peaks[np.argpartition(-middle[peaks], _NEW)[:_NEW]]
        trial = np.concatenate([used, peaks])
        rows = gram[trial]
        root, failed = lapack.dpotrf(rows[:, trial] + 1e-15 * np.eye(len(trial)))
        if failed:
            break
        target = lapack.dtrtrs(root, pull[trial], trans=1)[0]
        amounts = optimize.nnls(root, target, maxiter=30 * len(trial))[0]
        gradient = pull - amounts @ rows
        used, amounts = trial[amounts > 0], amounts[amounts > 0]
    coefficients = np.zeros(len(pull))
    if len(used):  # One step of refinement, from the residual itself.
        some = generators[used]
        excess = some @ (point - amounts @ some)
        amounts = amounts + np.linalg.solve(gram[np.ix_(used, used)], excess)
        coefficients[used] = np.maximum(amounts, 0)
    return coefficients


def dense_coefficients(generators: Array, point: Array, gram: Array) -> Array:
    """Use block principal pivoting (Portugal, Júdice and Vicente, 1994).

    Each round swaps all the generators that are on the wrong side. If that cycles, or
    the generators in use are nearly dependent, the guess is 0.
    """
    pull, floor = generators @ point, 1e-11 * np.sqrt(point @ point)
    is_used, coefficients = pull > floor, np.zeros(len(pull))
    for _ in range(_PIVOTS):
        if not is_used.any():
            break
        rows = gram[is_used]
        root, amounts, failed = lapack.dposv(rows[:, is_used], pull[is_used])
        if failed or root.diagonal().min() < _LEAST_PIVOT:
            break
        is_wrong = pull - amounts @ rows > floor
        is_wrong[is_used] = amounts < 0
        if not is_wrong.any():  # One step of refinement, from the residual itself.
            some = generators[is_used]
            amounts += lapack.dpotrs(root, some @ (point - amounts @ some))[0]
            coefficients[is_used] = np.maximum(amounts, 0)
            break
        is_used ^= is_wrong
    return coefficients


def on_faces(gram: Array, pulls: Array, is_used: Array) -> Array:
    """Regress many points, each on the generators that its row of `is_used` marks.

    `pulls` holds the points' inner products with the generators.
    """
    amounts, sizes = np.zeros(pulls.shape), is_used.sum(axis=1)
    for count in np.unique(sizes[sizes > 0]):
        alike = np.flatnonzero(sizes == count)
        for some in np.array_split(alike, 1 + len(alike) * count**2 // _AT_ONCE):
            at = is_used[some].nonzero()[1].reshape(-1, count)
            grams = gram.take(at[:, :, None] * len(gram) + at[:, None])
            own = np.linalg.solve(grams, pulls[some[:, None], at, None])
            amounts[some[:, None], at] = own[..., 0]
    return amounts


def pivoted_faces(gram: Array, pulls: Array, guess: Array) -> tuple[Array, Array]:
    """Pivot in blocks for many points, from a `guess` of the generators that each uses.

    Those must be independent. Also returns the rows at which the pivots did not end.
    """
    if is_polar := guess.mean() > 0.5:
        # The polar's generators are the dual basis, and its face is the complement.
        gram = np.linalg.inv(gram)
        pulls = -pulls @ gram
    faces, rows = guess ^ is_polar, np.arange(len(pulls))
    for _ in range(_PIVOTS):
        amounts = on_faces(gram, pulls, is_used := faces[rows])
        slack = np.where(is_used, amounts, amounts @ gram - pulls)
        # A tie goes to the smaller face of the cone itself.
        is_wrong = np.where(is_used == is_polar, slack < 0, slack <= 0)
        faces[rows] ^= is_wrong
        left = is_wrong.any(axis=1)
        rows, pulls = rows[left], pulls[left]
        if not len(rows):
            break
    return faces ^ is_polar, rows
