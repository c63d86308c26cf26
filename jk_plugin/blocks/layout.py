"""The size of the blocks, and the grid that they lie on. Rasters and shapes follow the same rule."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Union

import numpy as np

from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.ledger import Ledger, counted
from ..data.samples import Samples
from ..data.spacing import round_number
from ..geometry.bodies import Body
from ..geometry.grid import Grid
from ..geometry.support import Support, default_discretization
from .choices import GridChoices, refuse_in_2d
from .defaults import default_bench_height, default_block_size

MOST_BLOCKS = 250_000_000
MOST_BENCHES = 2000
_MOST_FINER_BLOCKS = 2_000_000
_MOST_REFINEMENT = 25  # so that a sliver left by an overlay does not set the size of every block
AS_WIDE = 0.999  # of a block's side: a shape that is narrower only by rounding

Box = Union[tuple[Floats, Floats], Floats]
"""A lowest and a highest corner."""


@dataclass(frozen=True, eq=False)
class ShapeSizes:
    """The box around the shapes to be estimated, and the least width and height that any of them has."""

    box: Box
    width: float
    height: float

    @classmethod
    def of(cls, shapes: Collection[Body], points: Floats, has_surface: bool) -> ShapeSizes | None:
        """A level that is not given is the samples', or up to any surface."""
        whole = Body.joined(shapes)
        if whole.bounds is None:
            return None
        box = whole.bounds[:, :2]
        if points.shape[1] == 3:
            rims = [floor.bounds[1, 2] for floor, _, _ in whole.floors]
            usual = points[:, 2].min(), np.inf if has_surface else max([points[:, 2].max(), *rims])
            known = whole.spans[~np.isnan(whole.spans).any(axis=1)]
            bottoms, tops = np.where(np.isinf(known), usual, known).T
            box = np.column_stack([box, [min(bottoms, default=usual[0]), max(tops, default=usual[1])]])
        return cls(box, *np.min([shape.least_sides for shape in shapes], axis=0))


def choose_support(samples: Samples, choices: GridChoices, shapes: ShapeSizes | None, ledger: Ledger) -> Support:
    for name in ("z_min", "z_max", "bench_height") if samples.dimensions == 2 else ():
        if getattr(choices, name) is not None:
            raise refuse_in_2d(name.upper())
    width = choices.block_size or default_block_size(samples)
    usual = [width, choices.block_size_y or width]
    if samples.dimensions == 3:
        usual.append(choices.bench_height or default_bench_height(samples, width))
    size = usual if shapes is None else _fitting(shapes, samples, choices, usual)
    is_raised = width > samples.ground.spacing / 2
    for name, axis, stated, reason in (
        (
            "BLOCK_SIZE",
            0,
            choices.block_size,
            "coarse, as the samples spread widely" if is_raised else "about a third of the sample spacing",
        ),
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
            side if given or least >= AS_WIDE * side else round_number(max(least, side / refinement))
            for side, given, least in zip(size, stated, (shapes.width, shapes.width, shapes.height))
        ]
        if np.prod(spans / finer + 1) <= _MOST_FINER_BLOCKS:
            return finer
    return size


def choose_grid(
    samples: Samples,
    choices: GridChoices,
    size: tuple[float, ...],
    reach: Floats,
    rock: Box | None,
    shapes: Box | None,
    ledger: Ledger,
) -> Grid:
    """The grid over the stated extent and elevations.

    Where they are left out, it covers the box of the `shapes`, or else of the `rock`, as far as that is within `reach`
    of the samples on each axis. With neither box it covers the samples. A box may have X and Y alone.
    """
    points = samples.coordinates
    drilled = np.array([points.min(axis=0), points.max(axis=0)])
    reached = drilled[0] - reach - size, drilled[1] + reach + size

    def in_reach(box: Box | None) -> Floats:
        near = drilled.copy()
        if box is not None:
            axes = slice(len(box[0]))
            near[:, axes] = np.clip(box, reached[0][axes], reached[1][axes])
        return near

    wanted = in_reach(rock if shapes is None else shapes)
    grid = _laid(choices, wanted if choices.bounds is None else np.reshape(choices.bounds, (2, -1)), size)
    _check_reached(choices, grid, reached, points)
    needed = np.clip(wanted, *in_reach(rock))  # a map has no more, and a shape's tonnes are to agree with the map's
    if choices.bounds is not None and _grown(grid, choices, needed) != grid:
        grid = _grown(grid, choices, wanted)
        ledger.note("The samples or the domains now go beyond the 'bounds' in SETTINGS, so the grid has grown.")
    _check_size(grid)
    ledger.note(
        f"The grid has {_times(grid.counts)} blocks, from ({_listed(grid.origin)}) to ({_listed(grid.far_corner)})."
    )
    if shapes is None:
        _warn_of_samples_left_out(choices, grid, points, ledger)
    return grid


def _laid(choices: GridChoices, box: Floats, size: tuple[float, ...]) -> Grid:
    """Saved bounds have their own lattice. Any other box gets block edges on multiples of the block size."""
    (low, high), is_saved = box, choices.bounds is not None
    if choices.extent is not None:
        grid = Grid.covering(choices.extent[:2], choices.extent[2:], size[:2])
    else:
        grid = (Grid.covering if is_saved else Grid.aligned)(tuple(low[:2]), tuple(high[:2]), size[:2])
    if len(size) == 2:
        return grid
    bottom, top = choices.z_min, high[2] if choices.z_max is None else choices.z_max
    if bottom is None:
        bottom = low[2] if is_saved else math.floor(min(low[2], top - 1e-6 * size[2]) / size[2]) * size[2]
    return Grid.covering([*grid.origin, bottom], [*grid.far_corner, top], size)


def _grown(grid: Grid, choices: GridChoices, box: Floats) -> Grid:
    """Over a box, on each side that is not stated."""
    is_flat_stated = choices.extent is not None
    is_stated = np.array(
        [[is_flat_stated, is_flat_stated, level is not None] for level in (choices.z_min, choices.z_max)]
    )
    edges = np.array([grid.origin, grid.far_corner])
    outermost = np.array([np.minimum(box[0], edges[0]), np.maximum(box[1], edges[1])])
    return grid.grown_over(np.where(is_stated[:, : grid.dimensions], edges, outermost))


def _warn_of_samples_left_out(choices: GridChoices, grid: Grid, points: Floats, ledger: Ledger) -> None:
    below, above = points < grid.origin, points > grid.far_corner
    beyond = {"EXTENT": (below | above)[:, :2], "Z_MIN": below[:, 2:], "Z_MAX": above[:, 2:]}
    for name, outside in beyond.items():
        if getattr(choices, name.lower()) is not None and (count := int(outside.any(axis=1).sum())):
            ledger.warn(
                f"{name} leaves out the rock around {count:,} of the {counted(len(points), 'sample')}. To have it in "
                f"the model, widen {name} or leave it out, as a parameter and in any SETTINGS."
            )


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
    fitting = round_number(needed * 2.5)  # rounding down loses at most that factor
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
