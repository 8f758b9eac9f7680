"""The named tests: their options, their orders and their hypotheses in words."""
