"""The drill spacing about each block, and the spacings that the grades ask of each class."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats, Integers, chunks
from ..base.groups import means
from ..base.monitor import SILENT, Monitor
from ..checks.statistics import Summary
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..search.finder import NeighbourFinder
from ..search.settings import Search
from ..variogram.model import Variogram
from .density import USUAL_DENSITY
from .panels import CONFIDENCE, PRECISION

_HOLES, _FEWEST_TO_COUNT = 3, 10
_SILL_SHARES = 0.5, 0.8  # that the variogram may reach between holes, in measured and in indicated ground
_BLOCKS_AT_ONCE = 8000


def drill_spacing(
    points: Floats, holes: Integers, centres: Floats, block_size: Floats, monitor: Monitor = SILENT
) -> Floats:
    """√2 times the mean distance to the three nearest holes, or infinite with fewer.

    In a square pattern that is the side of the square at its middle, and 0.9 of it at least. So unlike the distance to
    the nearest hole, it draws no rings round the holes.
    """
    spacing, search = np.full(len(centres), np.inf), Search(Ellipsoid.sphere(1.0), 1, _HOLES, max_per_hole=1)
    finder = NeighbourFinder(np.ascontiguousarray(points.T), search, holes)
    for part in chunks(len(centres), _BLOCKS_AT_ONCE) if finder.most == _HOLES else ():
        monitor.step(part.start / len(centres))
        nearest = finder.find(np.ascontiguousarray(centres[part].T), np.inf, block_size)
        spacing[part] = math.sqrt(2) * np.linalg.norm(points[nearest] - centres[part, None], axis=-1).mean(axis=1)
    return spacing


def default_spacings(
    variogram: Variogram, samples: Samples, volume: float = 0.0, density: float = USUAL_DENSITY
) -> tuple[float, ...]:
    """The widest of measured, indicated and inferred ground, to two digits.

    The first two are where the variogram reaches a half and four fifths of its sill, as a geometric mean over its two
    longest axes. Short composites make that too strict, so holes through a `volume` of rock may be as wide apart as
    their own scatter allows. The last is twice the second, or three times the usual sample spacing.
    """
    _, scales, axes = np.linalg.svd(variogram.anisotropy.transform(samples.dimensions))
    farthest = min(4 / scales[-1], float(np.linalg.norm(np.ptp(samples.coordinates, axis=0))) / 2)  # four ranges
    lags = np.linspace(0, farthest, 2001)
    curves = [variogram.semivariance(lags[:, None] * axis) / variogram.sill for axis in axes[-2:]]
    reaches = ([lags[curve <= share].max() for curve in curves] for share in _SILL_SHARES)
    measured, indicated = (math.sqrt(math.prod(along_axes)) for along_axes in reaches)
    by_count = _spacing_by_count(samples, volume, density)
    measured, indicated = max(measured, by_count / 2), max(indicated, by_count)
    inferred = max(2 * indicated, 3 * samples.ground.spacing)
    return tuple(float(f"{limit:.2g}") for limit in (measured, indicated, inferred))


def _spacing_by_count(samples: Samples, volume: float, density: float) -> float:
    """At which a year's ore has enough holes for ±15% at 90% confidence, were their grades independent.

    Taylor's rule gives a mine's life in years: a fifth of the fourth root of its tonnes.
    """
    holes = samples.hole_codes
    counts = np.bincount(holes)
    if samples.dimensions == 2 or not volume or len(counts) < _FEWEST_TO_COUNT or np.median(counts) < 2:
        return 0.0
    cv = Summary.of(means(holes, samples.values), counts.astype(float)).cv
    thickness = counts.mean() * np.median(samples.ground.tree.query(samples.coordinates, [2])[0])
    area = volume / thickness / (0.2 * (volume * density) ** 0.25)
    holes_needed = max((ndtri(0.5 + CONFIDENCE / 200) * cv / PRECISION) ** 2, _FEWEST_TO_COUNT)
    return math.sqrt(area / holes_needed) if cv > 0 else 0.0
