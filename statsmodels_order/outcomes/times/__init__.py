"""Censored times: Kaplan-Meier curves, the log-rank test and the hazard ratio."""
