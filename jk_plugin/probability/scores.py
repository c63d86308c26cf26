"""From kriged normal scores or ranks back to grades.

Given the samples, a block's mean score is normal, with the kriged mean m and the simple kriging variance σ². Its points
scatter about that with the variance D² = sill − C̄(V,V). So its grade is φ_D(Y) = E φ(Y + D·U), which rises with Y, and

    P(grade ≥ c) = 1 − Φ((φ_D⁻¹(c) − m) / σ)        mean grade = E φ_D(m + σU)
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr

from ..base.arrays import Floats
from ..kriging.estimates import Estimates
from .anamorphosis import Anamorphosis
from .transforms import Distribution

_EXACT = 1e-9  # an SD, at a sample


class NormalScores:
    def __init__(self, grades: Distribution, cutoffs: Sequence[float]) -> None:
        self._points = {
            name: Anamorphosis.of(grades.samples.values[rows], grades.weights[rows])
            for name, rows in grades.domains.items()
        }
        self._cutoffs = cutoffs
        self._blocks: dict[tuple[str, float], tuple[Anamorphosis, Floats]] = {}

    def __call__(self, blocks: Estimates) -> tuple[Floats, Floats, Floats]:
        batch = blocks.batch
        variance_in_block = max(batch.domain.variogram.sill - batch.system.covariances.block_variance, 0)
        key = batch.domain.name, math.sqrt(variance_in_block)
        if key not in self._blocks:
            blurred = self._points[key[0]].blurred(key[1])
            self._blocks[key] = blurred, np.array([blurred.score_at(cutoff) for cutoff in self._cutoffs])
        (blurred, limits), sd = self._blocks[key], np.maximum(np.sqrt(batch.simple.variance), _EXACT)
        margins = (blocks.estimate - limits[:, None]) / sd
        spread = blocks.sd / sd
        sds = (ndtr(margins + spread) - ndtr(margins - spread)) / 2
        return ndtr(margins), sds, blurred.expected(blocks.estimate, sd)


class Ranks:
    """The grade of a kriged rank is near a median, and says nothing of a block's metal."""

    def __init__(self, grades: Distribution) -> None:
        self._grades = grades

    def __call__(self, blocks: Estimates) -> tuple[Floats, Floats, Floats]:
        ranks = np.clip(blocks.estimate, 0, 1)
        return ranks[None], blocks.sd[None], self._grades.quantiles(blocks.batch.domain.name, np.nan_to_num(ranks))
