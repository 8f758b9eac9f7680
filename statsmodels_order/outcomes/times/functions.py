"""An order's functions of one Kaplan-Meier curve, and their slopes in its hazards.

The curve is S(t), the product of 1 - h over the events up to t, and A(t) is the area
under it up to t. With the horizon H, an order compares at each cut c:

    stochastic   S(c)
    hazard_rate  S(c) / S(the cut before)
    icv          A(c)
    icx          A(H) - A(c)

Raising log(1 - h) at an event t scales all of S from t on. So the slope of S(c) is
S(c), and that of A(c) is A(c) - A(t), where t <= c; otherwise both are 0.
"""

import numpy as np

from ..._arrays import tail_sums
from ..._lazy import cached_property
from ..._typing import Array


def spans(order: str, cuts: Array, horizon: float) -> Array:
    """Return the most that each function can be; the least is 0."""
    return {"icv": cuts, "icx": horizon - cuts}.get(order, np.ones(len(cuts)))


class SurvivalFunctions:
    """`values` are those at some sorted cuts, given the hazards at the event times."""

    def __init__(
        self, order: str, times: Array, hazard: Array, cuts: Array, horizon: float
    ) -> None:
        self._order, self._hazard = order, hazard
        #: The number of event times up to each cut.
        self._ends = ends = np.searchsorted(times, cuts, "right")
        survival = np.append(1.0, np.cumprod(1 - hazard))
        if order == "stochastic":
            self.values = survival[ends]
        elif order == "hazard_rate":
            self.values = np.array([a.prod() for a in np.split(1 - hazard, ends)[:-1]])
        else:
            starts = np.append(0.0, times)
            # The areas from each event to the next, and from the last before each cut.
            self._widths = survival * np.diff(starts, append=horizon)
            self._rests = survival[ends] * (cuts - starts[ends])
            self._areas = np.append(0.0, np.cumsum(self._widths))
            self._up_to = up_to = self._areas[ends] + self._rests
            self.values = up_to if order == "icv" else self._areas[-1] - up_to

    @cached_property
    def _pieces(self) -> tuple[Array, Array, Array, Array]:
        """Between two cuts, a slope is a + b r, where r is the area left to the later.

        Returns a and b, as cuts by pieces; each piece's count of events; and each r.
        """
        counts = np.diff(self._ends, prepend=0, append=len(self._hazard))
        shape = len(self._ends), len(counts)
        is_before = np.eye(*shape) if self._order == "hazard_rate" else np.tri(*shape)
        if self._order not in ("icx", "icv"):
            return self.values[:, None] * is_before, 0 * is_before, counts, np.zeros(1)
        ends = np.append(self._up_to, self._areas[-1])
        rests = np.repeat(ends, counts) - self._areas[1:-1]
        if self._order == "icv":
            return (self._up_to[:, None] - ends) * is_before, is_before, counts, rests
        later = np.maximum(self._up_to[:, None], ends)
        return ends[-1] - later, 1 - is_before, counts, rests

    def slopes(self, mix: Array | None = None) -> Array:
        """Return those of the `values`, or of a `mix` of them, in each log(1 - hazard).

        The last axis is the events.
        """
        fixed, moving, counts, rests = self._pieces
        if mix is not None:
            fixed, moving = mix @ fixed, mix @ moving
        slopes = np.repeat(fixed, counts, axis=-1)
        if moving.any():
            slopes += np.repeat(moving, counts, axis=-1) * rests
        return slopes

    def covariance(self, terms: Array) -> Array:
        """Return ``(slopes() * terms) @ slopes().T``, from sums over each piece."""
        fixed, moving, counts, rests = self._pieces
        starts = (np.cumsum(counts) - counts)[counts > 0]
        fixed, moving = fixed[:, counts > 0], moving[:, counts > 0]
        cov = (fixed * np.add.reduceat(terms, starts)) @ fixed.T
        if moving.any():
            both = (fixed * np.add.reduceat(terms * rests, starts)) @ moving.T
            cov += (moving * np.add.reduceat(terms * rests**2, starts)) @ moving.T
            cov += both + both.T
        return cov

    def variances(self, terms: Array) -> Array:
        """Return ``slopes() ** 2 @ terms`` by running sums, for any number of cuts."""
        ends = self._ends
        # B is the sum of the terms so far.
        before = np.append(0.0, np.cumsum(terms))
        if self._order == "icv":
            widths, rests = self._widths, self._rests
            # Let F and V be the sums so far of the terms times A(c) - A(t), and times
            # its square. As c moves on over an area w, each A(c) - A(t) gains w. So F
            # gains w B, and V gains w (2 F + w B). A cut adds the last part of an area.
            first = np.append(0.0, np.cumsum(widths * before))[:-1]
            second = np.append(0.0, np.cumsum(widths * (2 * first + widths * before)))
            return second[ends] + rests * (2 * first[ends] + rests * before[ends])
        if self._order == "icx":
            # The slope is the value itself up to the cut, and A(H) - A(t) after it.
            after = tail_sums(np.append(tail_sums(self._widths)[1:] ** 2 * terms, 0))
            return self.values**2 * before[ends] + after[ends]
        if self._order == "hazard_rate":
            return self.values**2 * np.diff(before[ends], prepend=0)
        return self.values**2 * before[ends]
