"""Confidence limits for functions of a table, built from those for means."""
