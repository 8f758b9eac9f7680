"""Projection on cones, level probabilities and the chi-bar-square distribution."""
