"""Slow versions, written from the definitions, that share no code with the package."""

import math
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import optimize, special

allow_sparse = pytest.mark.filterwarnings("ignore:.*[Ss]parse")

LINEAR = ("stochastic", "icx", "icv")
GROUP_ORDERS = ("likelihood_ratio", "hazard_rate", *LINEAR)
BIASES = ("0", "I", "II", "III", "IIIa", "IIIb", "IV")


@st.composite
def tables(draw, groups=(2, 2), categories=(2, 5), most=9):
    """Draw tables that often have empty cells, but never an empty margin."""
    shape = draw(st.integers(*groups)), draw(st.integers(*categories))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    table = rng.integers(0, most + 1, shape) * (rng.random(shape) > 0.2)
    table[~table.any(axis=1), rng.integers(shape[1])] = 1
    table[rng.integers(shape[0]), ~table.any(axis=0)] = 1
    return table


def uneven_scores(table):
    rng = np.random.default_rng(table.ravel())
    return np.cumsum(rng.choice([1, 1, 2, 7], table.shape[-1])).astype(float)


def functions(order, scores):
    x = np.asarray(scores, float)
    if order == "stochastic":
        return np.array([x > cut for cut in x[:-1]], float)
    if order == "icx":
        return np.array([np.maximum(x - cut, 0) for cut in x[:-1]])
    return np.array([np.minimum(x, cut) for cut in x[1:]])


def _rising_ratio(low, high):
    """Return what is not negative when high / low never falls."""
    pairs = combinations(range(len(low)), 2)
    return np.array([low[i] * high[j] - low[j] * high[i] for i, j in pairs])


def _tails(p):
    return np.cumsum(p[::-1])[::-1]


def group_constraints(order, scores, k0=None):
    def between(low, high):
        if order == "likelihood_ratio":
            return _rising_ratio(low, high)
        if order == "hazard_rate":
            return _rising_ratio(_tails(low), _tails(high))
        return functions(order, scores)[:k0] @ (high - low)

    return lambda p: np.concatenate([between(*pair) for pair in pairwise(p)])


def bias_constraints(bias):
    def constraints(p):
        k = len(p) // 2
        down, up = p[:k][::-1], p[k + 1 :]
        mass, ratios = [up.sum() - down.sum()], _rising_ratio(down, up)
        parts = {
            "0": [mass],
            "I": [_tails(up - down)],
            "II": [up - down],
            "III": [ratios],
            "IIIa": [mass, ratios],
            "IIIb": [mass, _rising_ratio(_tails(down), _tails(up))],
            "IV": [up - down, ratios],
        }
        return np.concatenate([[0], *parts[bias]])

    return constraints


def best_likelihood(counts, constraints, start):
    """Return the highest log-likelihood that a general solver reaches."""
    counts = np.asarray(counts, float)
    seen = counts.ravel() > 0

    def loss(p):
        gradient = -counts.ravel() / np.maximum(p, 1e-12)
        value = -counts.ravel()[seen] @ np.log(np.maximum(p[seen], 1e-12))
        return value / counts.sum(), gradient / counts.sum()

    conditions = [
        {"type": "eq", "fun": lambda p: p.reshape(counts.shape).sum(axis=-1) - 1},
        {"type": "ineq", "fun": lambda p: constraints(p.reshape(counts.shape))},
    ]
    best = special.xlogy(counts, start).sum()
    observed = counts / counts.sum(axis=-1, keepdims=True)
    for share in (0, 0.5, 0.9):
        found = optimize.minimize(
            loss,
            ((1 - share) * np.asarray(start) + share * observed).ravel(),
            jac=True,
            method="SLSQP",
            bounds=[(1e-9 * used, 1) for used in seen],
            constraints=conditions,
            options={"ftol": 1e-14, "maxiter": 400},
        )
        p = found.x.reshape(counts.shape)
        if constraints(p).min() > -1e-11 and abs(p.sum(axis=-1) - 1).max() < 1e-10:
            best = max(best, -found.fun * counts.sum())
    return best


def assert_is_maximum(result, constraints):
    counts, fit = result.observed.to_numpy(), result.params.to_numpy()
    assert fit.min() >= 0
    assert fit.sum(axis=-1) == pytest.approx(1, abs=1e-12)
    assert constraints(fit).min() > -1e-9
    assert result.llf == pytest.approx(special.xlogy(counts, fit).sum())
    best = best_likelihood(counts, constraints, result.params_null.to_numpy())
    assert result.llf == pytest.approx(best, abs=1e-5)


def nearest_point(x, matrix, weights):
    """Project on ``matrix @ y >= 0`` by trying every set of binding constraints."""
    root, best = np.sqrt(weights), None
    for size in range(len(matrix) + 1):
        for rows in combinations(matrix, size):
            active = np.reshape(rows, (size, len(x))) / root
            y = x - np.linalg.pinv(active) @ (active @ (x * root)) / root
            distance = weights @ (x - y) ** 2
            if (matrix @ y).min() > -1e-9 and (best is None or distance < best[0]):
                best = distance, y
    return best[1]


def directed_by_program(table, order, scores):
    """Solve the quadratic program (3.1) of Cohen, Kolassa and Sackrowitz."""
    table = np.asarray(table, float)
    sizes, columns = table.sum(axis=1), table.sum(axis=0)
    g = functions(order, scores)
    g /= abs(g).max(axis=1, keepdims=True)
    scale = np.outer(sizes, columns)

    def objective(second):
        u = np.array([columns - second, second])
        return table.sum() * ((u**2 / scale).sum() - 1)

    # The minimum binds some of the constraints: solve each case, keep the best.
    best = np.inf
    curvature = 2 * (1 / scale).sum(axis=0)
    for size in range(len(g) + 1):
        for rows in combinations(g, size):
            a = np.array([np.ones(len(columns)), *rows])
            system = np.block([[np.diag(curvature), a.T], [a, np.zeros((len(a),) * 2)]])
            target = np.concatenate([2 * columns / scale[0], a @ table[1]])
            second = np.linalg.solve(system, target)[: len(columns)]
            if (g @ (second - table[1])).min() > -1e-9:
                best = min(best, objective(second))
    return max(best, 0)


def same_margins(table):
    """Yield each two-row table with these margins, and its probability."""
    table = np.asarray(table)
    columns, size = table.sum(axis=0), table[1].sum()
    for head in product(*(range(total + 1) for total in columns[:-1])):
        second = np.array([*head, size - sum(head)])
        if 0 <= second[-1] <= columns[-1]:
            ways = math.prod(map(math.comb, columns, second))
            yield (
                np.array([columns - second, second]),
                ways / math.comb(table.sum(), size),
            )


def same_total(counts, null):
    total = sum(counts)
    for head in product(range(total + 1), repeat=len(counts) - 1):
        if sum(head) <= total:
            cells = np.array([*head, total - sum(head)])
            ways = math.factorial(total) / math.prod(map(math.factorial, cells))
            yield cells, ways * np.prod(np.power(null, cells))


def same_pairs(counts):
    k = len(counts) // 2
    pairs = np.add(counts[:k][::-1], counts[k + 1 :])
    for up in product(*(range(total + 1) for total in pairs)):
        chance = math.prod(map(math.comb, pairs, up)) / 2 ** int(pairs.sum())
        yield np.array([*(pairs - up)[::-1], counts[k], *up]), chance


def assert_exact_on_space(space, fit):
    """Check every table's p-value against the definition, and the test's level."""
    results, chances = zip(
        *((fit(table), chance) for table, chance in space), strict=True
    )
    values, chances = np.array([r.statistic for r in results]), np.array(chances)
    pvalues = np.array([r.pvalue for r in results])
    assert chances.sum() == pytest.approx(1)
    for result in results:
        tied = abs(values - result.statistic) <= 1e-7
        above = chances[(values > result.statistic) & ~tied].sum()
        assert result.pvalue == pytest.approx(above + chances[tied].sum(), rel=1e-10)
        assert result.midp == pytest.approx(above + chances[tied].sum() / 2, rel=1e-10)
    for alpha in np.unique(pvalues):
        assert chances[pvalues <= alpha].sum() <= alpha * (1 + 1e-10)
