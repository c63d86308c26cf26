"""The grade of each block's part in each domain."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.monitor import Monitor
from ..base.parallel import Workers
from ..blocks.model import BlockModel
from ..geometry.shape import Shape
from ..kriging.estimation import Estimation
from .overlaps import Overlaps


@dataclass(frozen=True, eq=False)
class Parts:
    """The estimated rows of a shape. `domains` has positions in the kriging's, and `bulk` is fraction × thickness."""

    shape: Shape
    domains: Integers
    grades: Floats
    bulk: Floats


def estimate_parts(
    estimation: Estimation, model: BlockModel, shape: Shape, workers: Workers, monitor: Monitor
) -> Parts:
    overlaps, figures = Overlaps.of([shape]), np.empty((3, len(shape.blocks)))
    tiles = overlaps.by_tile(model.grid, estimation.kriging.tile_size) if len(shape.blocks) else []
    work = partial(_estimate_tile, estimation, model)
    for tile, found in zip(tiles, workers.map(work, [overlaps.subset(tile) for tile in tiles], monitor)):
        figures[:, tile] = found
    estimated = np.flatnonzero(np.isfinite(figures[1]))
    (domains, grades, thickness), shape = figures[:, estimated], shape.subset(estimated)
    return Parts(shape, domains.astype(np.int64), grades, shape.fractions * thickness)


def _estimate_tile(estimation: Estimation, model: BlockModel, overlaps: Overlaps) -> Floats:
    """The domain, grade and thickness of each overlap."""
    centres, domain, target_of = overlaps.targets(estimation.kriging, model)
    figures = np.full((2, len(centres)), np.nan)
    for batch in estimation.kriging.batches(centres, model.support, domain, on_grid=True):
        blocks = estimation.estimates(batch)
        figures[:, batch.rows] = np.where(blocks.is_estimated, [blocks.estimate, blocks.thickness], np.nan)
    return np.vstack([domain, figures])[:, target_of]
