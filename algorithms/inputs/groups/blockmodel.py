"""The parameters of the blocks: their size and extent, and the mask and surface laid on them."""

from __future__ import annotations

from typing import Any

from ....jk_plugin.model.rock import EDGE_BLOCKS
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from .settings import BOUNDS


@step("Blocks")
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
                "DISCRETIZATION_Z", "Discretisation points a bench", "In 3D; 2 if left out, or 1 for point kriging."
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
    help = (
        "For blocks that the mask, a domain or the ground surface cuts. centre keeps the whole block if its centre is "
        "inside. fraction keeps every block with some rock, and stores its share of rock (rock_frac) for 'Grade and "
        "tonnage'. auto uses fraction if there is a solid."
    )
    return p.advanced(p.choice("EDGE_BLOCKS", "Blocks on an edge", help, EDGE_BLOCKS, "auto"))


def by_fractions(run: Run) -> dict[str, Any]:
    """For an algorithm that counts parts of blocks, so that a map made with its settings agrees with it."""
    return {"edge_blocks": "fraction"} if any(map(run.given, BOUNDS)) else {}
