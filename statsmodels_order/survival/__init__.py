"""Censored times: Kaplan-Meier curves, their contrasts and their tests."""
