"""How well a period's metal is known at each drill spacing, and so the widest spacing of each class.

A period's ore is a compact panel, which holes at a spacing s cut into n cells, each with one hole down its middle. The
error of giving a cell its hole's grade follows from the variogram, and the errors of the cells are nearly independent:

    relative variance of the metal = (widening² · σ²_E(cell) / mean²) / n + relative variance of the tonnes

It uses no estimate, so rich and poor rock that are drilled alike get one class.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri

from ..base.arrays import Floats
from ..base.groups import main_axis
from ..checks.statistics import Summary
from ..data.declustering import cell_weights
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.support import Support
from ..variogram.covariance import Covariances
from ..variogram.model import Variogram

PRECISION, CONFIDENCE = 0.15, 90.0
QUARTERS = 4  # in a year
_FEWEST_CELLS = 4  # in a panel: with fewer, one hole decides it
_SPACINGS_TRIED, _CLOSEST_TRIED = 16, 1 / 64  # the second as a share of the widest
_CELL_POINTS, _MOST_HOLE_POINTS, _PAIRS = (10, 10, 8), 120, 4000


@dataclass(frozen=True)
class Walls:
    """The SD of a domain's volume, as a share of it, where its holes are at this `spacing`."""

    relative_sd: float
    spacing: float


@dataclass(frozen=True, eq=False)
class Curve:
    """At rising `spacings`, the half-width of a period's 90% interval, as a share: of its grade, and of its metal."""

    spacings: Floats
    of_grade: Floats
    of_metal: Floats

    @property
    def widest(self) -> float:
        """The spacing at which the metal is just known well enough, to two digits."""
        if not np.isfinite(self.of_metal).all():
            return 0.0
        errors, spacings = np.append(0, np.maximum.accumulate(self.of_metal)), np.append(0, self.spacings)
        return float(f"{np.interp(PRECISION, errors, spacings, right=spacings[-1]):.2g}")

    @property
    def limited_by(self) -> str:
        if self.of_metal.max() <= PRECISION:
            return f"the need for {_FEWEST_CELLS} holes in that ore"
        of_grade = np.interp(self.widest, self.spacings, self.of_grade)
        return "the tonnes" if 2 * of_grade**2 < PRECISION**2 else "the grade"


@dataclass(frozen=True, eq=False)
class Precision:
    """Of one domain, whose `size` is a volume, or in 2D an area. `year` is the size of a year's ore.

    `cv` is that of the samples. `variogram` lies along the axes of a cell, with the holes along the last, and is scaled
    to give that CV for a mean of 1. Holes have an `intercept` in the domain, of samples that are each `step` long.
    """

    size: float
    year: float
    cv: float
    variogram: Variogram
    dimensions: int
    intercept: float | None
    step: float
    widening: float
    walls: Walls | None

    @classmethod
    def of(
        cls,
        samples: Samples,
        modelled: Floats,
        variogram: Variogram,
        size: float,
        year: float,
        widening: float = 1.0,
        walls: Walls | None = None,
    ) -> Precision:
        """For samples in the frame of the variogram, which is of their `modelled` values."""
        points, sides = samples.coordinates, np.full(samples.dimensions, samples.ground.spacing)
        weights = cell_weights(points, sides, sides / 2)
        mean = float(np.average(samples.values * samples.masses, weights=weights))
        cv = Summary.of(modelled, weights).sd / mean if mean > 0 else math.inf
        # The samples spread as far as γ does between them, so a sill that they do not reach counts for nothing.
        pairs = np.random.default_rng(0).choice(len(points), (2, _PAIRS), p=weights / weights.sum())
        reached = float(variogram.semivariance(points[pairs[0]] - points[pairs[1]]).mean()) or variogram.sill
        axes, intercept, step = variogram.anisotropy.axes, None, 0.0
        if samples.dimensions == 3 and len(samples.hole_names) < len(samples):
            axes = np.roll(axes, 2 - np.abs(axes @ main_axis(points, samples.hole_codes)).argmax(), axis=0)
            step = float(np.median(samples.ground.tree.query(points, [2])[0]))
            intercept = step * len(samples) / len(samples.hole_names)
        upright = _along(variogram, axes, samples.dimensions).with_sill(variogram.sill / reached)
        return cls(size, year, cv, upright, samples.dimensions, intercept, step, widening, walls)

    def curve(self, period: float) -> Curve:
        """For so many years' ore, or for all of the domain if it has less."""
        panel = min(period * self.year, self.size)
        height = self.intercept and min(self.intercept, panel ** (1 / 3))
        across = self.dimensions - bool(height)
        widest = (panel / (height or 1) / _FEWEST_CELLS) ** (1 / across)
        spacings = widest * np.geomspace(_CLOSEST_TRIED, 1, _SPACINGS_TRIED)
        cells = _FEWEST_CELLS * (widest / spacings) ** across
        of_cell = np.array([self._extension_variance(spacing, height) for spacing in spacings])
        of_grade, z = (self.widening * self.cv) ** 2 * of_cell / cells, ndtri(0.5 + CONFIDENCE / 200)
        return Curve(spacings, z * np.sqrt(of_grade), z * np.sqrt(of_grade + self._of_tonnes(spacings, panel)))

    def _extension_variance(self, spacing: float, height: float | None) -> float:
        """Of one hole's grade to its cell. A sample that is in no hole has a square or a cube."""
        sides = (spacing, spacing, height or spacing)[: self.dimensions]
        covariances = Covariances(self.variogram, Support(sides, _CELL_POINTS[: self.dimensions]))
        count = max(height / self.step, 1) if height else 1
        hole = np.zeros((self.dimensions, min(round(count), _MOST_HOLE_POINTS)))
        hole[-1] = ((np.arange(hole.shape[1]) + 0.5) / hole.shape[1] - 0.5) * sides[-1]
        within_hole = covariances.between(hole, hole).mean() + self.variogram.nugget / count
        return max(float(within_hole - 2 * covariances.point_to_block(hole).mean() + covariances.block_variance), 0.0)

    def _of_tonnes(self, spacings: Floats, panel: float) -> Floats:
        """The variance of a volume that is outlined from a mesh grows as the cube of its side, after Matheron."""
        if self.walls is None:
            return np.zeros(len(spacings))
        return self.walls.relative_sd**2 * self.size / panel * (spacings / self.walls.spacing) ** 3


def _along(variogram: Variogram, axes: Floats, dimensions: int) -> Variogram:
    """With the ranges along these axes as those along east, north and up."""

    def ranges(ellipsoid: Ellipsoid) -> Ellipsoid:
        scales = np.linalg.norm(ellipsoid.transform(dimensions) @ axes[:dimensions, :dimensions].T, axis=0)
        return Ellipsoid(1 / scales[1], 1 / scales[0], 1 / scales[-1])

    return Variogram(variogram.nugget, tuple(replace(s, ranges=ranges(s.ranges)) for s in variogram.structures))


def years_of_mining(tonnes: float) -> float:
    """Taylor's rule: a fifth of the fourth root of the tonnes."""
    return 0.2 * tonnes**0.25
