"""The block model of a run: its grid, and the mask, domains and surface laid on it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....jk_plugin.base.arrays import Flags
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.blocks.layout import Box
from ....jk_plugin.blocks.model import BlockModel
from ....jk_plugin.blocks.plan import Plan
from ....jk_plugin.geometry.grid import Grid
from ...framework import parameters as p
from ...framework.run import Run
from ..layers.coverage import centres_inside
from ..layers.polygons import Polygons, read_polygons
from ..layers.rasters import read_surface
from .grid import extent_parameters, support_parameters
from .samples import SampleLayer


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


def read_block_model(run: Run, layer: SampleLayer, plan: Plan, wanted: Box | None = None) -> BlockModel:
    """The plan's model of the `wanted` box, or else of the mask."""
    mask, outlines = read_polygons(run, "MASK", layer.crs), layer.domain_outlines
    model = plan.block_model(wanted or (None if mask is None else mask.bounds))
    if outlines:
        if unsampled := [name for name in outlines.outlines if name not in plan.kriging.domains]:
            run.warn(f"DOMAINS with no samples, whose blocks are not estimated: {listing(unsampled)}.")
        model = replace(model, domain_map=outlines.on(model.grid), domain_names=tuple(outlines.outlines))
    blocks_in_mask = None if mask is None else _lay_mask(mask, model.grid)
    return replace(model, mask=blocks_in_mask, surface=read_surface(run, model.grid, layer.crs))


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
