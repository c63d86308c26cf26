"""Regions that share blocks: how much of one lies in each of some others.

Where only one boundary crosses a block, the answer is exact. Where two do, probes tell what share of the smaller part
lies in the larger, which is still exact if one holds the other, or they only touch.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Integers, chunks, ratio
from ..base.monitor import SILENT, Monitor
from .grid import Grid
from .shape import Shape

_RAYS, _LEVELS = 34, 4
_STEPS = np.arange(_RAYS * _LEVELS)
_PROBES = np.column_stack(  # Fibonacci's lattice in plan, with four points on each ray
    [
        (_STEPS % _RAYS + 0.5) / _RAYS,
        (_STEPS * 21 % _RAYS + 0.47) / _RAYS,
        (_STEPS * 25 % len(_STEPS) + 0.43) / len(_STEPS),
    ]
)
_SAME = 1e-7
_BLOCKS_AT_ONCE = 4000


class Region(NamedTuple):
    """Its fractions of blocks, and a test of (N, dimensions) points."""

    shape: Shape
    contains: Callable[[Floats], Flags]


@dataclass(frozen=True, eq=False)
class Rockmass:
    """A grid under its (rows, columns) surface, if it has one. The fractions of regions here leave out the air."""

    grid: Grid
    surface: Floats | None = None
    monitor: Monitor = SILENT

    def capacity(self, blocks: Integers) -> Floats:
        """The share of each block that is under the ground."""
        if self.surface is None:
            return np.ones(len(blocks))
        floors = self.grid.centres(blocks)[:, 2] - self.grid.size[2] / 2
        ground = self.surface.ravel()[blocks % self.surface.size]
        return np.nan_to_num(np.clip((ground - floors) / self.grid.size[2], 0, 1))

    def split(self, region: Region, others: Sequence[Region]) -> list[Shape]:
        """The part of a region in each of the others. Where those overlap, the first takes the ground."""
        blocks, left = region.shape.blocks, region.shape.fractions.copy()
        capacity, parts = self.capacity(blocks), []
        for place, other in enumerate(others):
            theirs = other.shape.at(blocks)
            part = np.minimum(left, theirs)
            in_doubt = np.flatnonzero((part > _SAME) & (np.maximum(left, theirs) < capacity - _SAME))
            for rows in (in_doubt[batch] for batch in chunks(len(in_doubt), _BLOCKS_AT_ONCE)):
                self.monitor.check()
                probes = self._probes(blocks[rows], capacity[rows])
                ours = region.contains(probes)
                for earlier in others[:place]:
                    ours[ours] = ~earlier.contains(probes[ours])
                hits = (found.reshape(len(rows), -1) for found in (ours, other.contains(probes)))
                part[rows] = _shared(left[rows], theirs[rows], capacity[rows], *hits)
            part = np.where(left - part < _SAME * left, left, part)
            left -= part
            parts.append(Shape(blocks, part))
        return parts

    def apart(self, regions: Sequence[Region]) -> list[Shape]:
        """Each without the ground that those before it take."""
        taken = (Shape.joined(self.split(region, regions[:place])) for place, region in enumerate(regions))
        return [
            Shape(shape.blocks, np.maximum(shape.fractions - lost.at(shape.blocks), 0), shape.beyond)
            for (shape, _), lost in zip(regions, taken)
        ]

    def union(self, regions: Sequence[Region]) -> Region:
        def contains(points: Floats) -> Flags:
            return np.any([np.zeros(len(points), dtype=bool), *(region.contains(points) for region in regions)], axis=0)

        return regions[0] if len(regions) == 1 else Region(Shape.joined(self.apart(regions)), contains)

    def within(self, region: Region, limit: Region) -> Region:
        """The rest still counts towards its size."""
        shape = self.split(region, [limit])[0].of_size(region.shape.size)
        return Region(shape, lambda points: region.contains(points) & limit.contains(points))

    def divide(self, region: Region, domains: Sequence[Region], others: Sequence[Region]) -> list[Shape]:
        """What is left of a region, and then its part in each of the others. Its shape may have these `domains`."""
        shape = region.shape
        parts = np.zeros((1 + len(others), len(shape.blocks)))
        for code in range(len(domains) or 1):
            rows = np.arange(len(shape.blocks)) if shape.domains is None else np.flatnonzero(shape.domains == code)
            its_rock = Shape(shape.blocks[rows], shape.fractions[rows])
            in_domain = Region(its_rock, partial(_in_last, region, domains[: code + 1]))
            parts[1:, rows] = [part.at(in_domain.shape.blocks) for part in self.split(in_domain, others)]
        parts[0] = np.where(parts.sum(axis=0) < shape.fractions * (1 - _SAME), shape.fractions - parts.sum(axis=0), 0)
        return shape.shared(list(parts))

    def _probes(self, blocks: Integers, capacity: Floats) -> Floats:
        dimensions, size = self.grid.dimensions, np.array(self.grid.size, dtype=float)
        spans = np.tile(size, (len(blocks), 1))
        spans[:, 2:] *= capacity[:, None]
        corners = self.grid.centres(blocks) - size / 2
        return (corners[:, None] + spans[:, None] * _PROBES[:, :dimensions]).reshape(-1, dimensions)


def _in_last(region: Region, domains: Sequence[Region], points: Floats) -> Flags:
    inside = region.contains(points)
    for place, domain in enumerate(domains, start=1):
        inside[inside] = domain.contains(points[inside]) == (place == len(domains))
    return inside


def _shared(ours: Floats, theirs: Floats, capacity: Floats, in_ours: Flags, in_theirs: Flags) -> Floats:
    """A sliver that no probe hits is taken to lie in the larger part, unless the two just fill the block."""
    smaller = np.where((ours <= theirs)[:, None], in_ours, in_theirs).sum(axis=1)
    share = ratio((in_ours & in_theirs).sum(axis=1), smaller)
    share = np.where(smaller, share, np.abs(ours + theirs - capacity) > _SAME)
    return np.maximum(np.minimum(ours, theirs) * share, np.where(share > 0, ours + theirs - capacity, 0))
