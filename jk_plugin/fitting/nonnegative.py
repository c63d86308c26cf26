"""Least squares with no negative coefficient, for the two or three sills of a variogram.

scipy's `nnls` fails on collinear columns in releases 1.12 to 1.14, and they are common here: a structure of
very short range is a nugget. With so few columns every subset of them can be tried, which needs no iteration.
"""

from __future__ import annotations

import math
from itertools import combinations
from operator import mul

import numpy as np

from ..base.arrays import Floats

_LEAST_PIVOT = 1e-12  # of a column's sum of squares; with less left unexplained, it only repeats the others
_LEAST_GAIN = 1e-14  # of the explained sum of squares; less is rounding


def nonnegative_fit(columns: Floats, target: Floats) -> tuple[Floats, float]:
    """The x ≥ 0 that minimises |A x − b|, and that minimum. A is (rows, a few columns), and b is (rows,).

    The answer is the unconstrained fit of some subset of the columns. Of equal fits, that with the fewest and
    earliest columns is taken.
    """
    gram, moments = columns.T.dot(columns).tolist(), target.dot(columns).tolist()
    everything = tuple(range(len(moments)))
    best = _free_fit(gram, moments, everything)
    if best is None:
        best, most = [0.0] * len(moments), 0.0
        for subset in (subset for size in everything[1:] for subset in combinations(everything, size)):
            fit = _free_fit(gram, moments, subset)
            if fit and (explained := sum(map(mul, fit, moments))) > most * (1 + _LEAST_GAIN):
                best, most = fit, explained
    coefficients = np.array(best)
    residuals = columns.dot(coefficients) - target  # bᵀb less what is explained would be too rough to differentiate
    return coefficients, math.sqrt(residuals.dot(residuals))


def _free_fit(gram: list[list[float]], moments: list[float], subset: tuple[int, ...]) -> list[float] | None:
    """Solve AᵀA x = Aᵀb by elimination, with x = 0 outside `subset`. None if it is singular or an x is negative.

    On lists, since at this size a call to LAPACK costs more than the arithmetic.
    """
    rows: dict[int, list[float]] = {}
    for i in subset:
        row = [*gram[i], moments[i]]
        for j, above in rows.items():
            factor = row[j] / above[j]
            row = [entry - factor * other for entry, other in zip(row, above)]
        if row[i] <= _LEAST_PIVOT * gram[i][i]:
            return None
        rows[i] = row
    x = [0.0] * len(moments)
    for i, row in reversed(rows.items()):
        x[i] = (row[-1] - sum(map(mul, row, x))) / row[i]
        if x[i] < 0:
            return None
    return x
