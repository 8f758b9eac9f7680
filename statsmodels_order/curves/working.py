"""Make up for the variance that a sample happens not to show.

Influence values see only the events that occurred. A small group that by chance has
few of them looks both better and more certain than it is, and a test by its own
variance then rejects far too often. A working model, in which the records are
independent and have equal weights, says how much is lacking: it gives the covariance
both at the groups' own estimates and at the pooled one.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._arrays import ratio
from .._typing import Array

#: A direction that shows less than about this part of its null variance takes the
#: typical design effect, more than its own.
_PRIOR = 0.25


@dataclass(frozen=True, eq=False)
class WorkingCovariance:
    """That of some contrasts under the working model."""

    #: Give it at the groups' own estimates, and at the pooled one.
    find_own: Callable[[], Array]
    find_null: Callable[[], Array]
    #: What each interval adds to its variance, for the events that were not seen.
    unseen: Array | float = 0.0
    #: Whether the model is true of these records, so that the null needs no other.
    is_true: bool = False

    def under_the_null(self, cov: Array) -> Array:
        """Raise an estimated covariance, in each direction where it falls short.

        Take axes along which the null covariance is 1 and the own one is diagonal,
        with the entries r. Where r < 1, the estimate is multiplied by
        t**2 = (1 + p) / (r + p), with the prior p. That leaves 1 - r t**2 of the null
        variance, which is added at the typical design effect. So a covariance that is
        the working model's becomes its null covariance, and none gets smaller.
        """
        null = self.find_null()
        if self.is_true:
            return null
        errors = np.sqrt(np.diag(null).clip(0))
        scale = ratio(np.ones(1), errors)
        sizes, axes = np.linalg.eigh(null * np.outer(scale, scale))
        is_used = sizes > 1e-10 * sizes.max(initial=0)
        roots, axes = np.sqrt(sizes[is_used]), axes[:, is_used]
        into, back = (axes / roots).T * scale, errors[:, None] * axes * roots
        shown, turn = np.linalg.eigh(into @ self.find_own() @ into.T)
        into, back = turn.T @ into, back @ turn
        effect = ratio(np.trace(into @ cov @ into.T), shown.clip(0).sum(), 1.0)
        shown = shown.clip(0, 1)
        squares = (1 + _PRIOR) / (shown + _PRIOR)
        stretch = np.eye(len(cov)) + (back * (np.sqrt(squares) - 1)) @ into
        added = (back * (1 - shown * squares).clip(0)) @ back.T
        return stretch @ cov @ stretch.T + max(effect, 1.0) * added
