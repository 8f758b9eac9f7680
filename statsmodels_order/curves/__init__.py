"""From records to curves, their covariance and their tests, for any estimator.

An `Estimator` gives a group's curve and each record's influence on it. The sampling
turns those into a covariance, in `Curves`. A `CurveAnalysis` tests their `Contrasts`.
"""
