"""Estimating a grid of blocks, tile by tile."""

from __future__ import annotations

from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import require_choice
from ..base.monitor import SILENT, Monitor
from ..base.parallel import ALL_CORES, Workers
from ..geometry.grid import Grid, Window
from ..kriging.engine import Kriging
from ..kriging.estimates import Estimates
from ..kriging.estimation import Estimation
from ..kriging.measures import MEASURES, THICKNESS
from ..kriging.status import Status
from ..kriging.tuning import prepared
from .model import BlockModel

ROCK = "rock_frac"
"""The one measure that is the model's, and not the kriging's."""
_COST_OF_THE_BEST_CASE = 4  # stat_eff kriges each block from 100 samples
Derivation = Callable[[Estimates], Mapping[str, Floats]]


@dataclass(frozen=True, eq=False)
class Tile:
    """A window of the grid with its measures, each (benches, rows, columns) and NaN where not estimated.

    `domain` holds positions in `Kriging.domains`. `tally` counts the blocks by `Status`, and those that
    are 'negative', 'wild' (far outside the range of the grades) or a 'fallback'. Its 'lift' is the grade
    that a floor at 0 added, summed over the blocks.
    """

    window: Window
    values: dict[str, Floats]
    domain: Integers
    tally: Counter


def estimate_tile(
    estimation: Estimation, model: BlockModel, measures: Sequence[str], derive: Derivation | None, window: Window
) -> Tile:
    kriging, variable, numbers = estimation.kriging, estimation.variable, model.grid.numbers(window)
    shape, numbers = numbers.shape, numbers.ravel()
    centres = model.grid.centres(numbers)
    domain = np.where(model.is_underground(numbers, centres), model.domain_of(kriging, numbers, centres), -1)
    status = np.where(domain < 0, Status.OUTSIDE, Status.TOO_FEW_SAMPLES)
    values = {name: np.full(len(numbers), np.nan) for name in measures}
    tally: Counter = Counter()
    for batch in kriging.batches(centres, model.support, domain, on_grid=True, status=status):
        blocks = estimation.estimates(batch)
        status[batch.rows], good = blocks.status, blocks.is_estimated
        derived: dict[str, Floats] = {THICKNESS: blocks.thickness, **(derive(blocks) if derive else {})}
        if ROCK in measures:
            derived[ROCK] = model.rock_at(numbers[batch.rows])
        for name in measures:
            measure = derived[name] if name in derived else MEASURES[name](blocks)
            values[name][batch.rows] = np.where(good, measure, np.nan)
        tally["negative"] += int((good & (blocks.unclamped < variable.negative_below)).sum())
        tally["lift"] += (blocks.estimate - blocks.unclamped)[good].sum()
        tally["wild"] += int((good & (blocks.estimate != np.clip(blocks.estimate, *variable.plausible))).sum())
        tally["fallback"] += int((good & blocks.fell_back).sum())
    tally.update(Status.tally(status))
    return Tile(window, {name: v.reshape(shape) for name, v in values.items()}, domain.reshape(shape), tally)


def block_tiles(
    kriging: Kriging,
    blocks: BlockModel | Grid,
    measures: Sequence[str] = ("estimate", "jk_sd"),
    *,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
    tile_size: int | None = None,
    derive: Derivation | None = None,
) -> Generator[Tile, None, None]:
    """Yield tiles from the north down as they finish. Memory does not grow with the grid.

    `derive` makes further measures of each batch.
    """
    model = BlockModel.for_samples(blocks, kriging)
    for name in measures if derive is None else ():
        require_choice("A measure", name, (*MEASURES, ROCK, THICKNESS))
    estimation = prepared(kriging, monitor=monitor.part(0.0, 0.0))
    size = tile_size or kriging.tile_size // (_COST_OF_THE_BEST_CASE if "stat_eff" in measures else 1)
    windows = list(model.grid.windows(model.grid.tile_shape(size)))
    return workers.map(partial(estimate_tile, estimation, model, tuple(measures), derive), windows, monitor)


def estimate_blocks(
    kriging: Kriging,
    blocks: BlockModel | Grid,
    measures: Sequence[str] = ("estimate", "jk_sd"),
    *,
    workers: Workers = ALL_CORES,
    monitor: Monitor = SILENT,
    tile_size: int | None = None,
) -> dict[str, Floats]:
    """Each measure over the whole grid: (rows, columns) in 2D, and (benches, rows, columns) in 3D."""
    grid = BlockModel.for_samples(blocks, kriging).grid
    arrays = {name: np.empty(grid.shape) for name in measures}
    for tile in block_tiles(kriging, blocks, measures, workers=workers, monitor=monitor, tile_size=tile_size):
        for name, values in tile.values.items():
            arrays[name][tile.window] = values
    return {name: array if grid.dimensions == 3 else array[0] for name, array in arrays.items()}
