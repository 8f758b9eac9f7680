"""How much an exact sum may cost, and its refusal."""

from typing import Protocol

from ..ranking import PValue

MAX_SECONDS = 600.0
MAX_TABULATED_CELLS = 2e7


class Planned(Protocol):
    """A sum whose work has been counted, and is within its limit."""

    seconds: float

    def run(self, seconds: float, progress: bool) -> PValue:
        """Add up; one that must go deeper than planned may take twice `seconds`."""


class ExactTestRefused(ValueError):
    """An exact sum that is refused."""


def refusal(reason: str) -> ExactTestRefused:
    return ExactTestRefused(
        f'The exact test is refused: {reason}. Use method="monte_carlo", which '
        "estimates the same p-value and says how closely."
    )


def too_large() -> ExactTestRefused:
    return refusal("its sums take too many values to hold in memory")


def too_slow(seconds: float) -> ExactTestRefused:
    return refusal(f"it would take more than about {seconds / 60:.0f} minutes")
