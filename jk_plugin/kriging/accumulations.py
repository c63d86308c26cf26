"""The grade of a seam: kriged grade × thickness over kriged thickness, with one set of weights.

    G = A* / T*        G₋ᵢ = (A* − dᵢᴬ) / (T* − dᵢᵀ)

To first order, the error of G is that of kriging t·(z − G), divided by T*.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.lazy import lazy
from .batch import Batch
from .estimates import Estimates
from .estimator import Estimator
from .jackknife import Jackknife
from .status import Status

if TYPE_CHECKING:
    from .engine import Kriging

PINCHED = 1e-3  # of the mean thickness: with less, a seam has no grade


def ratio_deletions(metal: Floats, thickness: Floats, of_metal: Floats, of_thickness: Floats, least: float) -> Floats:
    """G − G₋ᵢ. A deletion that leaves no seam says nothing of its grade, and counts as 0."""
    grade, left = metal / np.maximum(thickness, least), thickness - of_thickness
    return np.where(left < least, 0.0, (of_metal - grade * of_thickness) / np.maximum(left, least))


class SeamEstimates(Estimates):
    def __init__(self, kriging: Kriging, batch: Batch, estimator: Estimator | None = None) -> None:
        super().__init__(kriging, batch, estimator)
        self.metal, self.width = (Estimates(kriging, batch, estimator, own) for own in kriging.accumulations)
        self._least = kriging.least_thickness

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
    def _spread(self) -> float:
        """The SD of t·(z − mean) over the root of the sill, so that the variogram may be in any units."""
        return self.kriging.seam_spreads[self.batch.domain.name]

    @lazy
    def error_scale(self) -> Floats:
        return self._spread / self.thickness

    @lazy
    def residuals(self) -> Floats:
        return (self.metal.residuals - self.ordinary * self.width.residuals) / (self._spread or 1.0)

    @lazy
    def status(self) -> Integers:
        status = self.metal.status
        return np.where((status == Status.ESTIMATED) & (self.width.linear < self._least), Status.NO_THICKNESS, status)
