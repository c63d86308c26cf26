"""The statistics by which QGIS first draws a raster of several bands.

QGIS opens such a raster as red, green and blue, and asks GDAL for those bands' histograms from their minimum to their
maximum. GDAL fails with 'dfMax should be strictly greater than dfMin' where the two are equal. So the statistics are
stored, and a band of one value gets a maximum that is greater as a Float64 and the same as a Float32.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ...jk_plugin.base.arrays import Floats

COLOUR_BANDS = 3
_SHARE_OF_A_FLOAT32_STEP = 0.1


@dataclass
class BandStatistics:
    """Gathered tile by tile. `squares` is the sum of squared differences from the mean."""

    count: int = 0
    mean: float = 0.0
    squares: float = 0.0
    minimum: float = math.inf
    maximum: float = -math.inf

    def add(self, values: Floats) -> None:
        if not values.size:
            return
        values = values.astype(float)
        shift, share = float(values.mean()) - self.mean, values.size / (self.count + values.size)
        self.squares += float(values.var()) * values.size + shift**2 * self.count * share
        self.mean += shift * share
        self.count += values.size
        self.minimum, self.maximum = min(self.minimum, float(values.min())), max(self.maximum, float(values.max()))

    def store_in(self, band: gdal.Band) -> None:
        """As text, since GDAL's own SetStatistics rounds to 14 digits."""
        if not self.count:
            return
        least_span = _SHARE_OF_A_FLOAT32_STEP * abs(float(np.spacing(np.float32(self.minimum))))
        figures = {
            "MINIMUM": self.minimum,
            "MAXIMUM": max(self.maximum, self.minimum + least_span),
            "MEAN": self.mean,
            "STDDEV": math.sqrt(self.squares / self.count),
            "VALID_PERCENT": 100 * self.count / (band.XSize * band.YSize),
        }
        band.SetMetadata({f"STATISTICS_{name}": repr(figure) for name, figure in figures.items()})
