"""The size of the blocks, and the grid that they lie on. Rasters and shapes follow the same rule."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.ledger import Ledger
from ..data.samples import Samples
from ..data.spacing import round_number
from ..geometry.grid import Grid
from ..geometry.support import Support, default_discretization
from .choices import GridChoices, refuse_in_2d
from .defaults import default_bench_height, default_block_size

MOST_BLOCKS = 250_000_000
MOST_BENCHES = 2000
_MOST_FINER_BLOCKS = 2_000_000
_MOST_REFINEMENT = 25  # so that a sliver left by an overlay does not set the size of every block

Box = tuple[Floats, Floats]
"""A lowest and a highest corner."""


@dataclass(frozen=True, eq=False)
class ShapeSizes:
    """The box around the shapes to be estimated, and the least width and height that any of them has."""

    box: Box
    width: float
    height: float


def choose_support(samples: Samples, choices: GridChoices, shapes: ShapeSizes | None, ledger: Ledger) -> Support:
    for name in ("z_min", "z_max", "bench_height") if samples.dimensions == 2 else ():
        if getattr(choices, name) is not None:
            raise refuse_in_2d(name.upper())
    width = choices.block_size or default_block_size(samples)
    usual = [width, choices.block_size_y or width]
    if samples.dimensions == 3:
        usual.append(choices.bench_height or default_bench_height(samples, width))
    size = usual if shapes is None else _fitting(shapes, samples, choices, usual)
    for name, axis, stated, reason in (
        ("BLOCK_SIZE", 0, choices.block_size, "about a third of the sample spacing"),
        ("BENCH_HEIGHT", 2, choices.bench_height, "ten benches or more, and no taller than a block is wide"),
    )[: samples.dimensions - 1]:
        if stated is None:
            ledger.chose(name, size[axis], reason if size[axis] == usual[axis] else "finer, for the narrowest shape")
    points = list(default_discretization(samples.dimensions))
    if choices.discretization is not None:
        points[:2] = [choices.discretization] * 2
    if samples.dimensions == 3:
        points[2] = min(points[0], points[2]) if choices.discretization_z is None else choices.discretization_z
    ledger.note(f"Blocks are {_times(size)}, discretised by {_times(points)} points.")
    return Support(tuple(size), tuple(points))


def _fitting(shapes: ShapeSizes, samples: Samples, choices: GridChoices, size: list[float]) -> list[float]:
    """The derived sides, lowered to those of the narrowest shape as far as the number of blocks allows."""
    spans = np.ptp(samples.coordinates, axis=0) + 2 * samples.ground.margins
    if choices.extent is not None:
        spans[:2] = np.subtract(choices.extent[2:], choices.extent[:2])
    else:
        spans[: len(shapes.box[0])] = np.minimum(spans[: len(shapes.box[0])], shapes.box[1] - shapes.box[0])
    stated = choices.block_size, choices.block_size_y or choices.block_size, choices.bench_height
    for refinement in range(_MOST_REFINEMENT, 1, -1):
        finer = [
            side if given or least >= 0.999 * side else round_number(max(least, side / refinement))
            for side, given, least in zip(size, stated, (shapes.width, shapes.width, shapes.height))
        ]
        if np.prod(spans / finer + 1) <= _MOST_FINER_BLOCKS:
            return finer
    return size


def choose_grid(
    samples: Samples, choices: GridChoices, size: tuple[float, ...], reach: Floats, wanted: Box | None, ledger: Ledger
) -> Grid:
    """The grid over the stated extent and elevations.

    Where they are left out, it covers the part of the `wanted` box that is within `reach` of the samples on each
    axis, or else the samples. The box may have X and Y alone.
    """
    low, high = samples.coordinates.min(axis=0), samples.coordinates.max(axis=0)
    reached = low - reach - size, high + reach + size
    if wanted is not None:
        axes = slice(len(wanted[0]))
        low[axes], high[axes] = (np.clip(corner, reached[0][axes], reached[1][axes]) for corner in wanted)
    if choices.bounds is not None:
        low, high = np.reshape(choices.bounds, (2, -1))
    if choices.extent is not None:
        grid = Grid.covering(choices.extent[:2], choices.extent[2:], size[:2])
    else:
        grid = (Grid.aligned if choices.bounds is None else Grid.covering)(tuple(low[:2]), tuple(high[:2]), size[:2])
    if len(size) == 3:
        bottom, top = choices.z_min, high[2] if choices.z_max is None else choices.z_max
        if bottom is None and choices.bounds is not None:
            bottom = low[2]
        elif bottom is None:
            bottom = math.floor(min(low[2], top - 1e-6 * size[2]) / size[2]) * size[2]
        grid = Grid.covering([*grid.origin, bottom], [*grid.far_corner, top], size)
    _check_size(grid)
    ledger.note(
        f"The grid has {_times(grid.counts)} blocks, from ({_listed(grid.origin)}) to ({_listed(grid.far_corner)})."
    )
    _check_reached(choices, grid, reached, samples.coordinates)
    return grid


def _check_reached(choices: GridChoices, grid: Grid, reached: Box, points: Floats) -> None:
    misses = (np.array(grid.origin) > reached[1]) | (np.array(grid.far_corner) < reached[0])
    spans = [f"{low:.10g} to {high:.10g}" for low, high in zip(points.min(axis=0), points.max(axis=0))]
    if misses[:2].any() and choices.extent is not None:
        raise InputError(
            f"EXTENT misses the samples, which lie at X {spans[0]} and Y {spans[1]}. Check its CRS and its order "
            "(xmin,xmax,ymin,ymax), or leave it out."
        )
    if misses.any() and choices.bounds is not None:
        raise InputError("The grid's 'bounds' in SETTINGS miss the samples. Delete them, or choose another file.")
    if misses[2:].any() and (choices.z_min, choices.z_max) != (None, None):
        raise InputError(f"Z_MIN and Z_MAX miss the samples, which lie at {spans[2]}. Correct them, or leave them out.")


def too_many_blocks(what: str, count: float, limit: int, grid: Grid) -> InputError:
    needed = max(grid.size[:2]) * math.sqrt(count / limit)
    fitting = round_number(needed * 2.5)
    return InputError(
        f"{what} {count:,.0f} blocks, and the limit is {limit:,}. Set BLOCK_SIZE to {fitting:g} or more, or give "
        "a smaller EXTENT."
    )


def _check_size(grid: Grid) -> None:
    if grid.shape[0] > MOST_BENCHES:
        raise InputError(
            f"The grid would have {grid.shape[0]:,} benches, and the limit is {MOST_BENCHES:,}. Raise BENCH_HEIGHT, "
            "or narrow Z_MIN and Z_MAX."
        )
    if grid.block_count > MOST_BLOCKS:
        raise too_many_blocks("The grid would have", grid.block_count, MOST_BLOCKS, grid)


def _times(values: tuple[float, ...] | list[float] | list[int]) -> str:
    return " × ".join(f"{value:.10g}" for value in values)


def _listed(values: tuple[float, ...]) -> str:
    return ", ".join(f"{value:.10g}" for value in values)


def grown_over(grid: Grid, points: Floats) -> Grid:
    """With as many more blocks on each side as it takes to hold the points."""
    low = grid.origin + np.minimum(np.floor((points.min(axis=0) - grid.origin) / grid.size), 0) * grid.size
    return Grid.covering(low.tolist(), np.maximum(points.max(axis=0), grid.far_corner).tolist(), grid.size)
