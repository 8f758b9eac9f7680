"""Lorenz curves, which tell the more equal group."""
