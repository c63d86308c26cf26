"""Grades as a function φ of a standard normal variable, and the grades of blocks likewise.

The discrete Gaussian model takes a block's grade to be φ_V(Y) = E φ(rY + √(1 − r²) U), with the support coefficient r
that gives it the variance which the variogram asks of blocks.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, optimize
from scipy.special import ndtr

from ..base.arrays import Floats

_STEP = 0.005
SCORES = np.arange(-1200, 1201) * _STEP
_EDGES = ndtr(np.concatenate([[-np.inf], SCORES[:-1] + _STEP / 2, [np.inf]]))
_MASSES = np.diff(_EDGES)
_NODES = np.linspace(-5, 5, 81)


@dataclass(frozen=True, eq=False)
class Anamorphosis:
    """`grades` rise, with one for each of `SCORES`."""

    grades: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> Anamorphosis:
        """Each score takes the mean grade of its slice of the distribution, so the metal is kept."""
        order = np.argsort(values)
        values, weights = values[order], weights[order] / weights.sum()
        rock, metal = (np.append(0, np.cumsum(terms)) for terms in (weights, weights * (values - values[0])))
        means = values[0] + np.diff(np.interp(_EDGES, rock, metal)) / _MASSES
        first, last = values[np.clip(np.searchsorted(rock, [_EDGES[:-1], _EDGES[1:]]) - 1, 0, len(values) - 1)]
        return cls(np.clip(means, first, last))  # so that rounding cannot move a tied grade off its cut-off

    @property
    def mean(self) -> float:
        return float(_MASSES @ self.grades)

    @property
    def variance(self) -> float:
        return float(_MASSES @ (self.grades - self.mean) ** 2)

    def blurred(self, sd: float) -> Anamorphosis:
        """y → E φ(y + sd·U)."""
        if sd < _STEP:
            return self
        return Anamorphosis(ndimage.gaussian_filter1d(self.grades, sd / _STEP, mode="nearest", truncate=6))  # SDs

    def expected(self, means: Floats, sds: Floats) -> Floats:
        """E φ(mean + sd·U)."""
        weights = np.exp(-(_NODES**2) / 2)
        return np.interp(means[:, None] + sds[:, None] * _NODES, SCORES, self.grades) @ (weights / weights.sum())

    def score_at(self, grade: float) -> float:
        """The least score whose grade is this or more."""
        above = int(np.searchsorted(np.maximum.accumulate(self.grades), grade))
        if above in (0, len(SCORES)):
            return math.inf if above else -math.inf
        return float(np.interp(grade, self.grades[above - 1 : above + 1], SCORES[above - 1 : above + 1]))

    def of_blocks(self, coefficient: float) -> Anamorphosis:
        return Anamorphosis(np.interp(coefficient * SCORES, SCORES, self.blurred(math.sqrt(1 - coefficient**2)).grades))

    def support_coefficient(self, variance_ratio: float) -> float:
        """r, given the variance of blocks over that of points."""
        if not (0 < variance_ratio < 1 - 1e-9 and self.variance > 0):
            return float(variance_ratio > 0)
        return optimize.brentq(lambda r: self.of_blocks(r).variance - variance_ratio * self.variance, 0, 1, xtol=1e-5)

    def above(self, cutoffs: Sequence[float]) -> Floats:
        """The share of the rock at or above each, and its grade × share: (2, cut-offs)."""
        below = ndtr([self.score_at(cutoff) for cutoff in cutoffs])
        metal_below = np.interp(below, _EDGES, np.append(0, np.cumsum(_MASSES * self.grades)))
        return np.array([1 - below, self.mean - metal_below])
