"""The drilling around each block: how far apart the holes are, and how far the block lies beyond them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Flags, Floats, Integers, chunks
from ..base.monitor import SILENT, Monitor
from ..base.parallel import Workers
from ..data.samples import Samples
from ..geometry.ellipsoid import Ellipsoid
from ..geometry.grid import Grid
from ..kriging.engine import Kriging
from ..search.finder import NeighbourFinder
from ..search.pattern import Pattern, local_spacings
from ..search.settings import Search
from ..shapes.parts import Parts

_HOLES = 3
_BLOCKS_AT_ONCE = 8000


@dataclass(frozen=True, eq=False)
class Drilling:
    """For each part of a block. `spacing` and `nearest` are from the holes of its domain, and endless with under three.

    `beyond` is how far past the outermost of all the holes and their ends it lies, and is negative between them.
    `pattern` is the spacing of the holes that it lies among or beyond.
    """

    spacing: Floats
    nearest: Floats
    beyond: Floats
    pattern: Floats

    @classmethod
    def of(
        cls, kriging: Kriging, drilled: Samples, grid: Grid, parts: Parts, workers: Workers, monitor: Monitor
    ) -> Drilling:
        """`drilled` has all the samples, with those that are in no domain."""
        figures, centres = np.full((4, len(parts.domains)), np.inf), grid.centres(parts.shape.blocks)
        domains = list(kriging.domains.values())
        spaced = [code for code in np.unique(parts.domains) if len(np.unique(domains[code].holes)) >= _HOLES]
        if not spaced:
            return cls(*figures)
        beyond = workers.begin(partial(_beyond_holes, drilled, centres, workers))
        for done, code in enumerate(spaced):
            domain, rows, stage = domains[code], parts.domains == code, monitor.nth(done, len(spaced))
            points = domain.samples.coordinates
            figures[0, rows] = drill_spacing(points, domain.holes, centres[rows], np.array(grid.size), stage)
            figures[1, rows] = domain.distance_to_nearest(centres[rows].T)
        figures[2:] = beyond()
        return cls(*figures)

    def subset(self, rows: Integers) -> Drilling:
        return Drilling(*(column[rows] for column in vars(self).values()))

    def is_between_holes(self, widest: float, max_extrapolation: float | None, unlimited: bool = False) -> Flags:
        """No farther past them than is stated, or else than half their spacing and half the `widest` allowed."""
        if max_extrapolation is not None:
            return np.minimum(self.beyond, self.nearest) <= max_extrapolation
        return unlimited | (self.beyond <= np.minimum(self.pattern, widest) / 2)


def _beyond_holes(drilled: Samples, centres: Floats, workers: Workers) -> tuple[Floats, Floats]:
    pattern = Pattern(drilled.coordinates, local_spacings(drilled.coordinates, drilled.hole_codes))
    return pattern.beyond(centres, workers)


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
