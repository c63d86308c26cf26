"""The grade of each block's part in each domain."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..blocks.tiles import Tile
from ..geometry.shape import Shape
from ..kriging.engine import Kriging
from ..kriging.estimation import Estimation
from .overlaps import Overlaps


@dataclass(frozen=True, eq=False)
class Parts:
    """The estimated rows of a shape. `domains` has positions in the kriging's, and `bulk` is fraction × thickness."""

    shape: Shape
    domains: Integers
    grades: Floats
    bulk: Floats

    @classmethod
    def of(cls, shape: Shape, domains: Integers, grades: Floats, thickness: Floats) -> Parts:
        """From every row, with NaN for no grade."""
        rows = np.flatnonzero(np.isfinite(grades))
        return cls(
            shape.subset(rows), domains[rows].astype(np.int64), grades[rows], (shape.fractions * thickness)[rows]
        )

    def as_tiles(self, kriging: Kriging, model: BlockModel) -> Generator[Tile, None, None]:
        """The map of the estimate that `block_tiles` would give of the model whose rock they are, without kriging."""
        grid, blocks = model.grid, self.shape.blocks
        is_mapped = model.domain_of(kriging, blocks, grid.centres(blocks)) == self.domains
        grades = np.full(grid.shape, np.nan)
        grades.flat[blocks[is_mapped]] = self.grades[is_mapped]
        for window in grid.windows(grid.tile_shape(kriging.tile_size)):
            numbers = grid.numbers(window)
            domains = model.domain_of(kriging, numbers.ravel(), grid.centres(numbers.ravel())).reshape(numbers.shape)
            yield Tile(window, {"estimate": grades[window]}, domains, Counter())


def estimate_parts(
    estimation: Estimation, model: BlockModel, shape: Shape, workers: Workers, monitor: Monitor
) -> Parts:
    overlaps, figures = Overlaps.of([shape]), np.empty((3, len(shape.blocks)))
    tiles = overlaps.by_tile(model.grid, estimation.kriging.tile_size) if len(shape.blocks) else []
    work = partial(_estimate_tile, estimation, model)
    for tile, found in zip(tiles, workers.map(work, [overlaps.subset(tile) for tile in tiles], monitor)):
        figures[:, tile] = found
    return Parts.of(shape, *figures)


def _estimate_tile(estimation: Estimation, model: BlockModel, overlaps: Overlaps) -> Floats:
    """The domain, grade and thickness of each overlap."""
    centres, domain, target_of = overlaps.targets(estimation.kriging, model)
    figures = np.full((2, len(centres)), np.nan)
    for batch in estimation.kriging.batches(centres, model.support, domain, on_grid=True):
        blocks = estimation.estimates(batch)
        figures[:, batch.rows] = np.where(blocks.is_estimated, [blocks.estimate, blocks.thickness], np.nan)
    return np.vstack([domain, figures])[:, target_of]
