"""The block model of a run: its grid, and the mask, domains and surface laid on it."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ....jk_plugin.base.arrays import Flags, Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import listing
from ....jk_plugin.base.monitor import Monitor
from ....jk_plugin.blocks.layout import Box, too_many_blocks
from ....jk_plugin.blocks.model import BlockModel
from ....jk_plugin.blocks.plan import Plan
from ....jk_plugin.geometry.grid import Grid
from ....jk_plugin.geometry.regions import Region, Rockmass
from ....jk_plugin.geometry.shape import Shape
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from ..layers.coverage import centres_inside
from ..layers.domains import DomainOutlines
from ..layers.outlines import Outlines
from ..layers.polygons import Polygons, read_polygons
from ..layers.rasters import read_surface
from ..layers.regions import body_region
from ..layers.shapes import MOST_SHAPE_BLOCKS, Overlay
from .grid import extent_parameters, support_parameters
from .samples import SampleLayer

_MOST_IN_OTHERS = 0.1


@step("Blocks")
def block_model_parameters() -> list[p.Parameter]:
    return [
        *support_parameters(),
        *extent_parameters(),
        *p.advanced(
            p.features(
                "MASK",
                "Mask polygons or solids",
                "Only blocks with their centre in a polygon, or a part in a solid, are estimated.",
                p.POLYGONS,
            ),
            p.raster(
                "SURFACE",
                "Ground surface",
                "In 3D, a raster of elevations above which there is no rock. Rasters keep the blocks whose centre "
                "is underground, and shapes count the underground part of each block.",
            ),
        ),
    ]


@step("Blocks")
def edge_parameter() -> list[p.Parameter]:
    return p.advanced(
        p.choice(
            "EDGE_BLOCKS",
            "Blocks on an edge",
            "centre keeps whole those whose centre is in the mask and a domain, and under the surface. fraction keeps "
            "any with some rock, and stores rock_frac for 'Grade and tonnage'. auto is fraction if there is a solid.",
            ("auto", "centre", "fraction"),
            "auto",
        )
    )


def read_block_model(run: Run, layer: SampleLayer, plan: Plan) -> BlockModel:
    """For rasters. An algorithm with no EDGE_BLOCKS goes by fractions."""
    mask, domains = read_polygons(run, "MASK", layer.crs, layer.samples.dimensions), layer.domain_outlines
    model = _under_the_surface(run, layer, plan, _box_of(mask, domains))
    has_solids = _has_solids(mask, domains)
    if run.choice("EDGE_BLOCKS") == "centre" and has_solids:
        raise InputError("With solids, blocks count by their fractions. Set EDGE_BLOCKS to auto.")
    has_edges = bool(mask or domains) or model.surface is not None
    if has_solids or run.choice("EDGE_BLOCKS") == "fraction" or (has_edges and not run.has("EDGE_BLOCKS")):
        return _by_fractions(run, model, mask, domains)
    domain_map = domains.on(model.grid) if domains else None
    return replace(model, domain_map=domain_map, mask=_lay_mask(mask, model.grid) if mask else None)


def read_regions(
    run: Run, layer: SampleLayer, plan: Plan, outlines: Outlines | None, monitor: Monitor
) -> tuple[BlockModel, Rockmass, list[Region]]:
    """The model over the outlines, and each of them on it. With none, there is one region of all the rock."""
    mask, domains = read_polygons(run, "MASK", layer.crs, layer.samples.dimensions), layer.domain_outlines
    box = _box_of(mask, domains) if outlines is None else plan.shapes.box if plan.shapes else None
    model = _under_the_surface(run, layer, plan, box)
    rock, limit = Rockmass(model.grid, model.surface, monitor), None
    if outlines is None:
        parts, contains = _all_rock(rock, mask, domains)
        return model, rock, [Region(Shape.of_domains(parts, 0.0) if domains else parts[0], contains)]
    if mask and _has_solids(mask, domains):
        limit = body_region(rock, mask.body(range(len(mask.features))))
    elif mask:
        model = replace(model, mask=_lay_mask(mask, model.grid))
    return model, rock, Overlay(run, outlines, rock).regions(domains, limit)


def _box_of(mask: Polygons | None, domains: DomainOutlines | None) -> Box | None:
    """The mask's, or else that of solid domains."""
    return mask.bounds if mask else domains.bounds if domains else None


def _has_solids(mask: Polygons | None, domains: DomainOutlines | None) -> bool:
    return bool(mask and mask.solids) or bool(domains and domains.has_solids)


def _under_the_surface(run: Run, layer: SampleLayer, plan: Plan, wanted: Box | None) -> BlockModel:
    model = run.awaiting(plan.block_model, wanted)
    names = tuple(layer.domain_outlines.outlines if layer.domain_outlines else ())
    if unsampled := [name for name in names if name not in plan.kriging.domains]:
        run.warn(f"DOMAINS with no samples, whose blocks are not estimated: {listing(unsampled)}.")
    return replace(model, domain_names=names, surface=read_surface(run, model.grid, layer.crs))


def _all_rock(
    rock: Rockmass, mask: Polygons | None, domains: DomainOutlines | None
) -> tuple[list[Shape], Callable[[Floats], Flags]]:
    """Its part in each domain, and a test of the mask."""
    grid = rock.grid
    if grid.block_count > MOST_SHAPE_BLOCKS:
        raise too_many_blocks(
            "With fractions of blocks, the grid would have", grid.block_count, MOST_SHAPE_BLOCKS, grid
        )
    limit = body_region(rock, mask.body(range(len(mask.features)))) if mask else None
    if domains:
        parts = rock.split(limit, domains.regions(rock)) if limit else rock.apart(domains.regions(rock))
    else:
        parts = [limit.shape if limit else Shape.from_fractions(rock.capacity(np.arange(grid.block_count)))]
    if not any(len(part.blocks) for part in parts):
        raise InputError("MASK, DOMAINS and SURFACE leave no rock within reach of the samples. Check their positions.")
    return parts, limit.contains if limit else lambda points: np.ones(len(points), dtype=bool)


def _by_fractions(run: Run, model: BlockModel, mask: Polygons | None, domains: DomainOutlines | None) -> BlockModel:
    parts = _all_rock(Rockmass(model.grid, model.surface, run.monitor), mask, domains)[0]
    run.note("A block with any rock is estimated, as its largest domain, and keeps its share of rock.")
    model = model.filled_with(parts)
    for code, (name, part) in enumerate(zip(model.domain_names, parts)):
        lost = part.fractions @ (np.asarray(model.domain_map).ravel()[part.blocks] != code)
        if lost > _MOST_IN_OTHERS * part.fractions.sum() and run.has("EDGE_BLOCKS"):
            run.warn(
                f"{lost / part.fractions.sum():.0%} of the rock of '{name}' is in blocks that have another domain's "
                "grade. For its metal, use 'Estimate polygons', or give DOMAINS to 'Grade and tonnage'."
            )
    return model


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
