"""Weights, deletions and intervals: the one engine.

In: samples, a variogram, a search and an estimator, together a `Kriging`. Out: for any targets, batches of
estimates, with their jackknife, their calibrated interval and every other measure.
"""
