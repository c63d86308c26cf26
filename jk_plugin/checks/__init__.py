"""How good an estimate is.

In: a `Kriging`, or a finished block model. Out: cross-validation, neighbourhood analysis, swaths and
statistics.
"""
