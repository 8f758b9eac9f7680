"""The mass of any order under Dirichlet distributions, by simulation.

Where few plain draws would land, it is found in steps, by sequential Monte Carlo
(Del Moral, Doucet and Jasra, 2006). The draws start about the region's likeliest
point, are led into the region level by level, and are then reweighted by degrees to
the distribution that was asked for. A pilot run fixes the steps, so that the
independent runs that follow are unbiased; their spread gives the error.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from .._arrays import totals
from .._running import Notice
from .._typing import Array
from ..orders.base import Order

#: The most plain draws, the most cells in all of them, and the hits that are enough.
_DRAWS, _CELLS, _ENOUGH = 400_000, 6_000_000, 1000
_RUNS, _PARTICLES, _MOST_STEPS = 12, 600, 150
#: The share of the particles that each step keeps.
_KEPT = 0.3
#: With more cells than this, the steps would take hours.
_MOST_CELLS = 2000
#: A constraint whose failure is less likely than another's by this log is left out.
_NEGLIGIBLE = 15
_TOO_SMALL = (
    "Its mass is too small to simulate, even in steps. Merge categories or groups, or "
    "use criterion='gorica'."
)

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


class Watch:
    """Follows the simulations behind some Bayes factors, to say if they are long."""

    def __init__(self, advance: Callable[[float], object]) -> None:
        self.advance, self.masses_left = advance, 1
        self._notice = Notice(
            "Simulating the Bayes factors",
            "Merge categories or groups, use criterion='gorica', or pass progress=True "
            "to watch.",
        )

    def stepper(self, repeats: float) -> Callable[[], None]:
        """Return what to call at each step of work that will be done so often more."""
        start = self._notice.elapsed

        def step() -> None:
            self.advance(1)
            if (taken := self._notice.elapsed - start) > 0.5:
                self._notice.expect(taken * ((repeats + 1) * self.masses_left - 1))

        return step


class DirichletMass:
    """`shapes` is laid out like the order's table, with 0 where there is no cell."""

    def __init__(
        self,
        order: Order,
        shapes: Array,
        rng: np.random.Generator,
        watch: Watch | None = None,
    ) -> None:
        self._order, self._table, self._rng = order, shapes, rng
        self._watch = watch or Watch(lambda steps: None)
        self._used = shapes > 0
        self._shapes = shapes[self._used]
        count = max(min(_DRAWS, _CELLS // shapes.size), 10 * _ENOUGH)
        batch = max(200_000 // shapes.size, 1)
        batches = (
            _log_gammas(self._shapes, batch, rng) for _ in range(-(-count // batch))
        )
        hits = [(self._contrasts(logs) >= 0).all(axis=1).sum() for logs in batches]
        self._hits, self._draws = int(sum(hits)), batch * len(hits)

    def _contrasts(self, logs: Array) -> Array:
        masses = np.zeros((len(logs), *self._table.shape))
        masses[:, self._used] = np.exp(logs)
        return self._order.contrasts(self._used * 1, masses)

    def _share(self, hits: int) -> LogValue:
        share = hits / self._draws
        error = max((1 - share) / hits, self._draws**-2) ** 0.5
        return LogValue(float(np.log(share)), error)

    def _check_size(self) -> None:
        if len(self._shapes) > _MOST_CELLS:
            raise ValueError(
                f"Its mass must be simulated in steps, over {len(self._shapes):,} "
                f"cells, and the limit is {_MOST_CELLS:,}. Merge categories or groups, "
                "or use criterion='gorica'."
            )

    def inside(self) -> LogValue:
        if self._hits >= _ENOUGH:
            return self._share(self._hits)
        self._check_size()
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
        self._check_size()
        modes = []
        for at in range(count):
            step = self._watch.stepper(count - at - 1)
            modes.append(self._mode(broken(at)))
            step()
        least = min(drop for _, drop in modes)
        likely = [at for at in range(count) if modes[at][1] < least + _NEGLIGIBLE]
        return log_sum(
            [
                self._in_steps(broken(at), modes[at][0], own_share, len(likely) - done)
                for done, at in enumerate(likely)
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
        self,
        constraints: Constraints,
        start: Array,
        share: Callable[[Array], float],
        paths_left: int = 1,
    ) -> LogValue:
        path = _Path(self._shapes, start, constraints, self._rng)
        # The pilot's own estimate is biased by its choices.
        path.run(self._watch.stepper((_RUNS + 1) * paths_left - 1))
        runs = [path.run(partial(self._watch.advance, 1)) for _ in range(_RUNS)]
        logs = np.array([log + np.log(share(particles)) for log, particles in runs])
        if not np.isfinite(logs).any():
            raise ValueError(_TOO_SMALL)
        error = (_RUNS * special.softmax(logs)).std(ddof=1) / np.sqrt(_RUNS)
        return LogValue(float(special.logsumexp(logs) - np.log(_RUNS)), float(error))


def _log_gammas(shapes: Array, count: int, rng: np.random.Generator) -> Array:
    return np.log(rng.standard_gamma(shapes, (count, len(shapes))))


@dataclass
class _Step:
    """The least score that is kept, and how far the shapes have gone to their goal."""

    level: float
    done: float
    #: The pilot's particles, whose differences times `stride` are the proposals.
    pilot: Array | None = None
    stride: float = 0.0


class _Path:
    """From free gammas of the shapes `start`, to those of `shapes` in the region.

    The first run chooses the steps. Later ones follow them, and so are unbiased.
    """

    def __init__(
        self,
        shapes: Array,
        start: Array,
        constraints: Constraints,
        rng: np.random.Generator,
    ) -> None:
        self._start, self._change, self._rng = start, shapes - start, rng
        self._constraints = constraints
        self._steps = [_Step(-np.inf, 0.0, None, len(start) ** -0.5)]
        sample = constraints(_log_gammas(start, _PARTICLES, rng))
        self._units = sample.std(axis=0).clip(1e-300)
        self._constant = (special.gammaln(start) - special.gammaln(shapes)).sum()

    def _score(self, logs: Array) -> Array:
        return (self._constraints(logs) / self._units).min(axis=1)

    def _next(self, last: _Step, logs: Array) -> _Step:
        if last.level < 0:
            level = min(float(np.quantile(self._score(logs), 1 - _KEPT)), 0.0)
            return _Step(level, 0.0, None, last.stride)
        step = _tempering_step(logs @ self._change, left := 1 - last.done)
        return _Step(0.0, 1.0 if step == left else last.done + step, None, last.stride)

    def run(self, on_step: Callable[[], object]) -> tuple[float, Array]:
        """Return the log of one estimate of the mass, and draws from the region."""
        logs = _log_gammas(self._start, _PARTICLES, self._rng)
        mass = float(self._constant)
        for at in range(_MOST_STEPS):
            last = self._steps[at]
            if at + 1 == len(self._steps):
                self._steps.append(self._next(last, logs))
            step = self._steps[at + 1]
            weights = (step.done - last.done) * (logs @ self._change)
            weights[self._score(logs) < step.level] = -np.inf
            if not np.isfinite(weights).any():
                return -np.inf, logs
            mass += special.logsumexp(weights) - np.log(_PARTICLES)
            places = (self._rng.random() + np.arange(_PARTICLES)) / _PARTICLES
            chances = special.softmax(weights).cumsum()
            logs = logs[np.searchsorted(chances, places * chances[-1])]
            if step.done == 1:
                return mass, logs
            self._move(logs, step)
            on_step()
        raise ValueError(_TOO_SMALL)

    def _move(self, logs: Array, step: _Step) -> None:
        """Take Metropolis steps in place, by differences (ter Braak, 2006)."""
        rng, shapes = self._rng, self._start + step.done * self._change
        pilot = logs if step.pilot is None else step.pilot
        for _ in range(min(40 + 3 * len(shapes), 150)):
            first, second = rng.integers(_PARTICLES, size=(2, _PARTICLES))
            # Short steps free a particle that lies in a corner of the region.
            strides = step.stride * np.exp(-3 * rng.random((_PARTICLES, 1)) ** 2)
            moves = strides * (pilot[first] - pilot[second])
            gains = moves @ shapes - (np.exp(logs) * np.expm1(moves)).sum(axis=1)
            moved = np.flatnonzero(gains > -rng.standard_exponential(_PARTICLES))
            if len(moved):
                moved = moved[self._score(logs[moved] + moves[moved]) >= step.level]
            logs[moved] += moves[moved]
            if step.pilot is None:
                step.stride *= np.exp(len(moved) / _PARTICLES - 0.25)
        step.pilot = pilot


def _tempering_step(slopes: Array, most: float) -> float:
    """Return the longest step whose weights keep enough effective particles."""

    def spare(step: float) -> float:
        return 1 / np.square(special.softmax(step * slopes)).sum() - 1.5 * _KEPT * len(
            slopes
        )

    return most if spare(most) >= 0 else optimize.brentq(spare, 0, most)
