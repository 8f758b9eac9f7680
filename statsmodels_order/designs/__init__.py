"""Weights, clusters and covariates: from records to shares, and from those to tests."""
