"""A value that is known everywhere on a grid, such as a locally varying mean."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import numpy as np

from ..base.arrays import Floats, ratio
from .grid import Grid
from .support import Support


@dataclass(frozen=True, eq=False)
class Field:
    """`values` is shaped like the grid, with NaN for none. One in plan holds for every elevation."""

    grid: Grid
    values: Floats

    def at(self, points: Floats) -> Floats:
        """That of the cell which holds each of (N, dimensions) points."""
        cells = self.grid.locate(points[:, : self.grid.dimensions])
        return np.where(cells >= 0, self.values.ravel()[cells].astype(float), np.nan)

    def over(self, centres: Floats, support: Support) -> Floats:
        """Its mean over those of each block's discretisation points that have a value."""
        axes = [offsets for offsets, _ in support.offsets()[: self.grid.dimensions]]
        values = np.array([self.at(centres[:, : len(axes)] + offset) for offset in product(*axes)])
        return ratio(np.nansum(values, axis=0), np.isfinite(values).sum(axis=0))
