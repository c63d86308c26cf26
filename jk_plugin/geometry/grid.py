"""The block grid, and the windows that cut it into tiles."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import LONGEST_SIDE, InputError, require_finite, require_length

Window = tuple[slice, slice, slice]
"""Benches, rows and columns of a grid."""

SIZE_NAMES = ("BLOCK_SIZE", "BLOCK_SIZE_Y", "BENCH_HEIGHT")
_SLACK = 1e-7  # of a block: an edge this close to a grid line is on it


@dataclass(frozen=True)
class Grid:
    """Equal blocks. `origin` (the lowest corner), `size` and `counts` run X, Y and, in 3D, Z.

    Arrays over the grid are laid out as rasters are, (benches, rows, columns): the top bench first and
    the north row first. A 2D grid has one bench. A block's number is its place in that array, flattened.
    """

    origin: tuple[float, ...]
    size: tuple[float, ...]
    counts: tuple[int, ...]

    def __post_init__(self) -> None:
        if not len(self.origin) == len(self.size) == len(self.counts) in (2, 3) or min(self.counts) < 1:
            raise InputError("A grid needs an origin, a block size and a count of 1 or more on 2 or 3 axes.")
        for name, corner, size in zip(SIZE_NAMES, self.origin, self.size):
            require_finite("The grid's origin", corner)
            require_length(name, size, LONGEST_SIDE)

    @classmethod
    def covering(cls, low: Sequence[float], high: Sequence[float], size: Sequence[float]) -> Grid:
        """The grid that starts at `low` and grows to whole blocks until it reaches `high`."""
        for name, step in zip(SIZE_NAMES, size):
            require_length(name, step, LONGEST_SIDE)
        counts = (max(1, math.ceil((b - a) / step - _SLACK)) for a, b, step in zip(low, high, size))
        return cls(tuple(map(float, low)), tuple(map(float, size)), tuple(counts))

    @classmethod
    def aligned(cls, low: Sequence[float], high: Sequence[float], size: Sequence[float]) -> Grid:
        """The grid over `low` to `high` whose block edges lie on multiples of the block size."""
        for name, step in zip(SIZE_NAMES, size):
            require_length(name, step, LONGEST_SIDE)
        return cls.covering([math.floor(a / step + _SLACK) * step for a, step in zip(low, size)], high, size)

    def grown_over(self, points: Floats) -> Grid:
        """With as many more blocks on each side as it takes to hold the points."""
        steps = np.minimum(np.floor((points.min(axis=0) - self.origin) / self.size + _SLACK), 0)
        high = np.maximum(points.max(axis=0), self.far_corner)
        return Grid.covering((self.origin + steps * self.size).tolist(), high.tolist(), self.size)

    def moved_over(self, box: Floats, most_a_side: int) -> Grid:
        """On this lattice over a box in plan or in space, with blocks joined on an axis that would have too many."""
        (low, high), origin, size = box, np.array(self.origin[: box.shape[1]]), self.size[: box.shape[1]]
        size = np.ceil((high - low) / size / most_a_side) * size
        return Grid.covering(tuple(origin + np.floor((low - origin) / size) * size), tuple(high), tuple(size))

    @property
    def dimensions(self) -> int:
        return len(self.counts)

    @property
    def shape(self) -> tuple[int, int, int]:
        """(benches, rows, columns)."""
        return self.counts[2] if self.dimensions == 3 else 1, self.counts[1], self.counts[0]

    @property
    def block_count(self) -> int:
        return math.prod(self.counts)

    @property
    def far_corner(self) -> tuple[float, ...]:
        return tuple(a + step * count for a, step, count in zip(self.origin, self.size, self.counts))

    @property
    def geotransform(self) -> tuple[float, ...]:
        """GDAL's six numbers for a north-up raster of this grid."""
        return self.origin[0], self.size[0], 0.0, self.far_corner[1], 0.0, -self.size[1]

    @property
    def bench_edges(self) -> Floats:
        """The elevations that bound the benches of a 3D grid, from the top down: (benches + 1,)."""
        return self.origin[2] + self.size[2] * np.arange(self.counts[2], -1, -1)

    def numbers(self, window: Window) -> Integers:
        """The numbers of a window's blocks, shaped like the window."""
        bench, row, column = np.ogrid[window]
        return (bench * self.shape[1] + row) * self.shape[2] + column

    def centres(self, numbers: Integers) -> Floats:
        """The centres of numbered blocks: (blocks, dimensions)."""
        bench, row, column = np.unravel_index(numbers, self.shape)
        steps = [column, self.shape[1] - 1 - row, self.shape[0] - 1 - bench][: self.dimensions]
        return np.stack([a + (step + 0.5) * d for a, step, d in zip(self.origin, steps, self.size)], axis=-1)

    def locate(self, points: Floats) -> Integers:
        """The number of the block that holds each of (N, dimensions) points, or −1 outside the grid."""
        place = (points - self.origin) / self.size
        inside = ((place >= 0) & (place <= self.counts)).all(axis=1)
        steps = np.clip(place, 0, np.subtract(self.counts, 1)).astype(np.int64)
        bench = self.shape[0] - 1 - steps[:, 2] if self.dimensions == 3 else 0
        row = self.shape[1] - 1 - steps[:, 1]
        return np.where(inside, (bench * self.shape[1] + row) * self.shape[2] + steps[:, 0], -1)

    def tile_shape(self, blocks: int) -> tuple[int, int, int]:
        """A compact window of at most so many blocks. Its sides are powers of two, to fit GeoTIFF tiles."""
        sides = [1, 1, 1]
        while 2 * math.prod(sides) <= blocks:
            short = [axis for axis in (2, 1, 0) if sides[axis] < self.shape[axis]]
            if not short:
                break
            sides[min(short, key=sides.__getitem__)] *= 2
        return sides[0], sides[1], sides[2]

    def windows(self, tile_shape: tuple[int, int, int]) -> Iterator[Window]:
        """Tiles that cover the grid, strip by strip from the north."""
        benches, rows, columns = (
            [slice(start, min(start + side, count)) for start in range(0, count, side)]
            for side, count in zip(tile_shape, self.shape)
        )
        return ((bench, row, column) for row, column, bench in product(rows, columns, benches))
