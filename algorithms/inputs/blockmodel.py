"""The block model of a run: its grid, and the mask, domains and surface laid on it."""

from __future__ import annotations

import numpy as np

from ...jk_plugin.base.arrays import Flags, Floats
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.base.ledger import counted, listing
from ...jk_plugin.blocks.defaults import default_margins
from ...jk_plugin.blocks.model import BlockModel
from ...jk_plugin.geometry.footprint import Footprint
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.geometry.support import Support
from ...jk_plugin.kriging.engine import Kriging
from ..framework import parameters as p
from ..framework.run import Run
from .coverage import centres_inside
from .grid import extent_parameters, read_grid, support_parameters
from .polygons import Polygons, read_polygons
from .rasters import resampled
from .samples import SampleLayer
from .search import radius_is_given


def block_model_parameters() -> list[p.Parameter]:
    return [
        *support_parameters(),
        *extent_parameters(),
        *p.advanced(
            p.features("MASK", "Mask polygons", "Only blocks with their centre inside are estimated.", p.POLYGONS),
            p.raster(
                "SURFACE",
                "Ground surface",
                "In 3D, a raster of elevations above which there is no rock. Rasters keep the blocks whose centre "
                "is underground, and shapes count the underground part of each block.",
            ),
        ),
    ]


def read_block_model(
    run: Run,
    layer: SampleLayer,
    kriging: Kriging,
    support: Support,
    wanted: tuple[Floats, Floats] | None = None,
) -> BlockModel:
    """With no extent, the grid covers the part of the `wanted` box, or of the mask, that the samples reach.

    With neither, it covers the samples. The box may have X and Y alone.
    """
    points, dimensions = layer.samples.coordinates, layer.samples.dimensions
    mask = read_polygons(run, "MASK", layer.crs)
    reach = np.max([d.search.widest.half_widths(dimensions) for d in kriging.domains.values()], axis=0)
    footprint = None
    if not radius_is_given(run) and run.integer("PASSES") == 1:
        reach = default_margins(layer.samples) + np.array(support.size) / 2
        footprint = Footprint.around(points, reach)
        run.note(f"With no SEARCH_RADIUS, estimates stop {reach[0]:.4g} {layer.unit} beyond the outermost samples.")
    low, high = points.min(axis=0), points.max(axis=0)
    reached = low - reach - support.size, high + reach + support.size
    if box := wanted or (mask and mask.bounds):
        axes = slice(len(box[0]))
        low[axes], high[axes] = (np.clip(corner, reached[0][axes], reached[1][axes]) for corner in box)
    grid = read_grid(run, layer, support.size, low, high)
    _check_reached(run, grid, reached, points)

    outlines = layer.domain_outlines
    if outlines and (unsampled := [name for name in outlines.outlines if name not in kriging.domains]):
        run.warn(f"DOMAINS with no samples, whose blocks are not estimated: {listing(unsampled)}.")
    domain_map, domain_names = (outlines.on(grid), tuple(outlines.outlines)) if outlines else (None, ())
    blocks_in_mask = None if mask is None else _lay_mask(mask, grid)
    surface = _read_surface(run, layer, grid)
    return BlockModel(grid, support.points, blocks_in_mask, domain_map, domain_names, surface, footprint)


def _check_reached(run: Run, grid: Grid, reached: tuple[Floats, Floats], points: Floats) -> None:
    misses = (np.array(grid.origin) > reached[1]) | (np.array(grid.far_corner) < reached[0])
    spans = [f"{low:.10g} to {high:.10g}" for low, high in zip(points.min(axis=0), points.max(axis=0))]
    if misses[:2].any() and run.given("EXTENT"):
        raise InputError(
            f"EXTENT misses the samples, which lie at X {spans[0]} and Y {spans[1]}. Check its CRS and its order "
            "(xmin,xmax,ymin,ymax), or leave it out."
        )
    if misses[2:].any() and (run.given("Z_MIN") or run.given("Z_MAX")):
        raise InputError(f"Z_MIN and Z_MAX miss the samples, which lie at {spans[2]}. Correct them, or leave them out.")


def _lay_mask(mask: Polygons, grid: Grid) -> Flags:
    wanted = np.zeros(grid.shape[1:], dtype=bool)
    for outline in mask.outlines:
        window, inside = centres_inside(outline, grid)
        wanted[window] |= inside
    if not wanted.any():
        raise InputError(
            "MASK holds no block centre within reach of the samples. Check its CRS and position, or use a smaller "
            "BLOCK_SIZE."
        )
    return wanted


def _read_surface(run: Run, layer: SampleLayer, grid: Grid) -> Floats | None:
    if not run.given("SURFACE"):
        return None
    surface = resampled(run, "SURFACE", grid, layer.crs)[0]
    unknown = int(np.isnan(surface).sum())
    if unknown == surface.size:
        raise InputError("SURFACE has no elevations over the grid. Check its CRS and extent.")
    if unknown:
        run.warn(f"SURFACE has no elevation over {counted(unknown, 'column')} of blocks, which are not estimated.")
    return surface
