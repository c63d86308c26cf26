"""The grade of a seam: kriged grade × thickness over kriged thickness, with one set of weights.

    G = A* / T*        G₋ᵢ = (A* − dᵢᴬ) / (T* − dᵢᵀ)

To first order, the error of G is that of kriging t·(z − G), divided by T*.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.lazy import lazy
from .batch import Batch
from .estimates import Estimates
from .estimator import Estimator
from .jackknife import Jackknife
from .status import Status
from .variables import Accumulations


def ratio_deletions(metal: Floats, thickness: Floats, of_metal: Floats, of_thickness: Floats, least: float) -> Floats:
    """G − G₋ᵢ. A deletion that leaves no seam says nothing of its grade, and counts as 0."""
    grade, left = metal / np.maximum(thickness, least), thickness - of_thickness
    return np.where(left < least, 0.0, (of_metal - grade * of_thickness) / np.maximum(left, least))


class SeamEstimates(Estimates):
    def __init__(self, batch: Batch, variable: Accumulations, estimator: Estimator, share: float) -> None:
        super().__init__(batch, variable, estimator, share)
        self.metal, self.width = self.of_other(variable.metal), self.of_other(variable.thickness)
        self._least = variable.least_thickness

    @lazy
    def thickness(self) -> Floats:
        return np.maximum(self.width.linear, self._least)

    @lazy
    def linear(self) -> Floats:
        return self.metal.linear / self.thickness

    @lazy
    def ordinary(self) -> Floats:
        return self.metal.ordinary / np.maximum(self.width.ordinary, self._least)

    @lazy
    def jackknife(self) -> Jackknife:
        metal, width = self.metal.jackknife, self.width.jackknife
        deletions = ratio_deletions(metal.kriged, width.kriged, metal.deletions, width.deletions, self._least)
        return replace(metal, kriged=self.linear, deletions=deletions)

    @property
    def deletion_terms(self) -> dict[str, Floats]:
        return {"deletion": self.metal.jackknife.deletions, "thinning": self.width.jackknife.deletions}

    @lazy
    def residuals(self) -> Floats:
        spread = self.variable.error_scale(self.batch.domain.name)
        return (self.metal.residuals - self.ordinary * self.width.residuals) / (spread or 1.0)

    @lazy
    def status(self) -> Integers:
        status = self.metal.status
        return np.where((status == Status.ESTIMATED) & (self.width.linear < self._least), Status.NO_THICKNESS, status)
