"""How much an exact sum may cost, and its refusal."""

MAX_SECONDS = 600.0
MAX_TABULATED_CELLS = 2e7


class ExactTestRefused(ValueError):
    """An exact sum that is refused."""


def refusal(reason: str) -> ExactTestRefused:
    return ExactTestRefused(
        f'The exact test is refused: {reason}. Use method="monte_carlo", which '
        "estimates the same p-value and says how closely."
    )


def too_slow(seconds: float) -> ExactTestRefused:
    return refusal(f"it would take more than about {seconds / 60:.0f} minutes")
