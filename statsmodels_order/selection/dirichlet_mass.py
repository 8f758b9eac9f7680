"""The mass of any order under Dirichlet distributions, by simulation.

Where few plain draws would land, it is found in steps, by sequential Monte Carlo
(Del Moral, Doucet and Jasra, 2006). The draws start about the region's likeliest
point, are led into the region level by level, and are then reweighted by degrees to
the distribution that was asked for. Independent runs give the error.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._arrays import totals
from .._typing import Array
from ..orders.base import Order

#: The most plain draws, the most cells in all of them, and the hits that are enough.
_DRAWS, _CELLS, _ENOUGH = 400_000, 6_000_000, 1000
_RUNS, _PARTICLES, _MOST_STEPS = 8, 600, 150
#: The share of the particles that each step keeps.
_KEPT = 0.3
#: A constraint whose failure is less likely than another's by this log is left out.
_NEGLIGIBLE = 15

#: Takes rows of log gammas, and gives a row of values that must not be negative.
Constraints = Callable[[Array], Array]


class LogValue(NamedTuple):
    """The log of a positive number, and the number's relative standard error."""

    log: float
    error: float = 0.0

    def over(self, other: "LogValue") -> "LogValue":
        return LogValue(self.log - other.log, float(np.hypot(self.error, other.error)))


def log_sum(terms: list[LogValue]) -> LogValue:
    """Add independent estimates."""
    logs, errors = np.transpose(terms)
    error = np.linalg.norm(special.softmax(logs) * errors)
    return LogValue(float(special.logsumexp(logs)), float(error))


class DirichletMass:
    """`shapes` is laid out like the order's table, with 0 where there is no cell."""

    def __init__(self, order: Order, shapes: Array, rng: np.random.Generator) -> None:
        self._order, self._table, self._rng = order, shapes, rng
        self._used = shapes > 0
        self._shapes = shapes[self._used]
        count = max(min(_DRAWS, _CELLS // shapes.size), 10 * _ENOUGH)
        batch = max(200_000 // shapes.size, 1)
        hits = [
            (self._contrasts(self._draw(self._shapes, batch)) >= 0).all(axis=1).sum()
            for _ in range(-(-count // batch))
        ]
        self._hits, self._draws = int(sum(hits)), batch * len(hits)

    def _draw(self, shapes: Array, count: int) -> Array:
        return np.log(self._rng.standard_gamma(shapes, (count, len(shapes))))

    def _contrasts(self, logs: Array) -> Array:
        masses = np.zeros((len(logs), *self._table.shape))
        masses[:, self._used] = np.exp(logs)
        return self._order.contrasts(self._used * 1, masses)

    def _share(self, hits: int) -> LogValue:
        misses = max(self._draws - hits, 1)
        return LogValue(
            float(np.log(hits / self._draws)), (misses / hits / self._draws) ** 0.5
        )

    def inside(self) -> LogValue:
        if self._hits >= _ENOUGH:
            return self._share(self._hits)
        fit = self._order.fit(self._table[None])[0] * totals(self._table)
        return self._in_steps(self._contrasts, fit[self._used], lambda logs: 1.0)

    def outside(self) -> LogValue:
        """Add up each constraint's failures, shared out where several fail at once."""
        if self._draws - self._hits >= _ENOUGH:
            return self._share(self._draws - self._hits)

        def broken(at: int) -> Constraints:
            return lambda logs: -self._contrasts(logs)[:, [at]]

        def own_share(logs: Array) -> float:
            return float(np.mean(1 / (self._contrasts(logs) <= 0).sum(axis=1)))

        count = self._contrasts(np.log(self._shapes)[None]).shape[1]
        modes = [self._mode(broken(at)) for at in range(count)]
        least = min(drop for _, drop in modes)
        return log_sum(
            [
                self._in_steps(broken(at), mode, own_share)
                for at, (mode, drop) in enumerate(modes)
                if drop < least + _NEGLIGIBLE
            ]
        )

    def _mode(self, constraint: Constraints) -> tuple[Array, float]:
        """Return the likeliest gammas that meet it, and their drop in log density."""
        shapes, total = self._shapes, self._shapes.sum()
        units = np.sqrt(total / shapes)

        def drop(steps: Array) -> float:
            return shapes @ (np.expm1(units * steps) - units * steps) / total

        def slack(steps: Array) -> Array:
            return constraint((np.log(shapes) + units * steps)[None])[0]

        start = np.zeros(len(shapes))
        scale = np.linalg.norm(optimize.approx_fprime(start, slack)) or 1.0
        fit = optimize.minimize(
            drop,
            start,
            method="SLSQP",
            jac=lambda steps: shapes * units * np.expm1(units * steps) / total,
            bounds=np.outer(1 / units, [-25, 25]),
            constraints={"type": "ineq", "fun": lambda steps: slack(steps) / scale},
            options={"ftol": 1e-3 / total, "maxiter": 500},
        )
        return shapes * np.exp(units * fit.x), total * fit.fun

    def _in_steps(
        self, constraints: Constraints, start: Array, share: Callable[[Array], float]
    ) -> LogValue:
        runs = [self._run(constraints, start) for _ in range(_RUNS)]
        logs = np.array([log + np.log(share(particles)) for log, particles in runs])
        error = (_RUNS * special.softmax(logs)).std(ddof=1) / np.sqrt(_RUNS)
        return LogValue(float(special.logsumexp(logs) - np.log(_RUNS)), float(error))

    def _run(self, constraints: Constraints, start: Array) -> tuple[float, Array]:
        """Return the log of one estimate of the mass, and draws from the region."""
        logs, change = self._draw(start, _PARTICLES), self._shapes - start
        units = constraints(logs).std(axis=0).clip(1e-300)

        def score(logs: Array) -> Array:
            return (constraints(logs) / units).min(axis=1)

        mass = float((special.gammaln(start) - special.gammaln(self._shapes)).sum())
        level, done, stride = -np.inf, 0.0, 1 / np.sqrt(len(start))
        for _ in range(_MOST_STEPS):
            if level < 0:
                scores = score(logs)
                level = min(float(np.quantile(scores, 1 - _KEPT)), 0.0)
                weights = np.where(scores >= level, 0.0, -np.inf)
            else:
                step = _tempering_step(logs @ change, 1 - done)
                weights = step * (logs @ change)
                done = 1.0 if step == 1 - done else done + step
            mass += special.logsumexp(weights) - np.log(_PARTICLES)
            logs = logs[self._rng.choice(len(logs), len(logs), p=special.softmax(weights))]
            if done == 1:
                return mass, logs
            stride = self._move(logs, start + done * change, score, level, stride)
        raise ValueError(
            "Its mass is too small to simulate, even in steps. Merge categories or "
            "groups, or use criterion='gorica'."
        )

    def _move(
        self, logs: Array, shapes: Array, score: Constraints, level: float, stride: float
    ) -> float:
        """Take Metropolis steps in place, and return the stride to go on with.

        A proposal adds the difference of two particles (ter Braak, 2006).
        """
        rng, count = self._rng, len(logs)
        for _ in range(min(10 + 2 * len(shapes), 100)):
            first, second = rng.integers(count, size=(2, count))
            steps = stride * (logs[first] - logs[second])
            gains = steps @ shapes - np.einsum("ni,ni->n", np.exp(logs), np.expm1(steps))
            moved = np.flatnonzero(gains > -rng.standard_exponential(count))
            if len(moved):
                moved = moved[score(logs[moved] + steps[moved]) >= level]
            logs[moved] += steps[moved]
            stride *= np.exp(len(moved) / count - 0.25)
        return stride


def _tempering_step(slopes: Array, most: float) -> float:
    """Return the longest step whose weights keep enough effective particles."""

    def spare(step: float) -> float:
        return 1 / np.square(special.softmax(step * slopes)).sum() - 1.5 * _KEPT * len(slopes)

    return most if spare(most) >= 0 else optimize.brentq(spare, 0, most)
