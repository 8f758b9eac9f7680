"""The counts of work that decide what ``method="auto"`` does, in seconds."""

# Budgets.
#: For an exact sum: the main test's, the trend test's, another secondary test's.
EXACT_MAIN_SECONDS, EXACT_TREND_SECONDS, EXACT_SECONDARY_SECONDS = 2.0, 0.2, 0.03
#: A secondary test is left out if its fewest draws take longer than this.
MOST_SECONDARY_SECONDS = 0.4
