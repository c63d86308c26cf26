"""The grid of a run. Both estimates lay it out by the same rule."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsCsException

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.blocks.defaults import default_bench_height, default_block_size
from ...jk_plugin.data.samples import Samples
from ...jk_plugin.data.spacing import round_number
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.geometry.support import Support, default_discretization
from ..framework import parameters as p
from ..framework.run import Run
from .crs import transform_into, untransformable
from .polygons import corners
from .samples import SampleLayer

MOST_BLOCKS = 250_000_000
MOST_BENCHES = 2000
_ONLY_IN_3D = ("Z_MIN", "Z_MAX", "BENCH_HEIGHT", "SURFACE", "TOP_FIELD", "BOTTOM_FIELD")


def support_parameters() -> list[p.Parameter]:
    return [
        p.distance("BLOCK_SIZE", "Block size", "East to west. If left out, about a third of the sample spacing."),
        *p.advanced(
            p.distance("BLOCK_SIZE_Y", "Block size, north to south", "The same as the block size if left out."),
            p.distance("BENCH_HEIGHT", "Bench height", "In 3D. If left out, it gives ten benches or more."),
            p.integer(
                "DISCRETIZATION",
                "Discretisation points a side",
                "4 if left out, or 3 in 3D. 1 is point kriging at the block centre.",
            ),
            p.integer(
                "DISCRETIZATION_Z",
                "Discretisation points a bench",
                "In 3D; 2 if left out, or 1 for point kriging.",
            ),
        ),
    ]


def extent_parameters() -> list[p.Parameter]:
    return [
        p.extent(
            "EXTENT",
            "Extent",
            "The grid starts at its lower left corner and grows to whole blocks. If left out, block edges lie on "
            "multiples of the block size.",
        ),
        *p.advanced(
            p.number("Z_MIN", "Lowest elevation", "In 3D, the floor of the lowest bench.", decimals=3),
            p.number("Z_MAX", "Highest elevation", "In 3D. The grid grows to whole benches.", decimals=3),
        ),
    ]


def read_support(run: Run, samples: Samples) -> Support:
    if samples.dimensions == 2 and (misplaced := [name for name in _ONLY_IN_3D if run.given(name)]):
        raise InputError(f"{misplaced[0]} needs 3D samples. Set USE_Z or Z_FIELD, or leave {misplaced[0]} out.")
    width = run.positive("BLOCK_SIZE")
    if width is None:
        width = default_block_size(samples)
        run.chose("BLOCK_SIZE", width, "about a third of the sample spacing")
    size, points = (
        [width, run.positive("BLOCK_SIZE_Y") or width],
        list(default_discretization(samples.dimensions)),
    )
    if run.given("DISCRETIZATION"):
        points[:2] = [run.integer("DISCRETIZATION")] * 2
    if samples.dimensions == 3:
        size.append(run.positive("BENCH_HEIGHT") or default_bench_height(samples, width))
        if not run.given("BENCH_HEIGHT"):
            run.chose("BENCH_HEIGHT", size[2], "ten benches or more, and no taller than a block is wide")
        points[2] = run.integer("DISCRETIZATION_Z") if run.given("DISCRETIZATION_Z") else min(points[0], points[2])
    run.note(f"Blocks are {_times(size)}, discretised by {_times(points)} points.")
    return Support(tuple(size), tuple(points))


def read_grid(run: Run, layer: SampleLayer, size: tuple[float, ...], low: Floats, high: Floats) -> Grid:
    """The grid over EXTENT, Z_MIN and Z_MAX. Where they are left out, it covers `low` to `high`."""
    if run.given("EXTENT"):
        plan_low, plan_high = _read_extent(run, layer)
        grid = Grid.covering(plan_low, plan_high, size[:2])
    else:
        grid = Grid.aligned(tuple(low[:2]), tuple(high[:2]), size[:2])
    if len(size) == 3:
        bottom, top = run.number("Z_MIN"), run.number("Z_MAX")
        if bottom is not None and top is not None and bottom >= top:
            raise InputError(f"Z_MIN ({bottom:g}) is not below Z_MAX ({top:g}). Swap or correct them.")
        top = high[2] if top is None else top
        if bottom is None:
            bottom = math.floor(min(low[2], top - 1e-6 * size[2]) / size[2]) * size[2]
        grid = Grid.covering([*grid.origin, bottom], [*grid.far_corner, top], size)
    _check_size(grid)
    run.note(
        f"The grid has {_times(grid.counts)} blocks, from ({_listed(grid.origin)}) to ({_listed(grid.far_corner)})."
    )
    return grid


def _read_extent(run: Run, layer: SampleLayer) -> Floats:
    extent, own = run.extents["EXTENT"]
    if extent.isEmpty() or not extent.isFinite():
        raise InputError("EXTENT has no area. Give it as xmin,xmax,ymin,ymax, or leave it out.")
    if own.isValid() and (transform := transform_into(run, "EXTENT", own, layer.crs)):
        try:
            extent = transform.transformBoundingBox(extent)
        except QgsCsException as error:
            raise untransformable("EXTENT") from error
    if not np.isfinite(corners(extent)).all():
        raise untransformable("EXTENT")
    return corners(extent)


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
