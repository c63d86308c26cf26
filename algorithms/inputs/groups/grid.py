"""The size of the blocks, and the extent of their grid."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCsException

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.blocks.choices import GridChoices, refuse_in_2d
from ...framework import parameters as p
from ...framework.run import Run
from ...framework.steps import step
from ..layers.crs import transform_into, untransformable
from ..layers.polygons import corners
from .samples import SampleLayer
from .settings import contradiction

_ONLY_IN_3D = ("SURFACE", "TOP_FIELD", "BOTTOM_FIELD")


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


def read_grid_choices(run: Run, layer: SampleLayer) -> GridChoices:
    if layer.samples.dimensions == 2 and (misplaced := [name for name in _ONLY_IN_3D if run.given(name)]):
        raise refuse_in_2d(misplaced[0])
    stated = GridChoices(
        **{name.lower(): run.number(name) for name in ("BLOCK_SIZE", "BLOCK_SIZE_Y", "BENCH_HEIGHT", "Z_MIN", "Z_MAX")},
        **{name.lower(): run.integer(name) for name in ("DISCRETIZATION", "DISCRETIZATION_Z")},
        extent=tuple(_read_extent(run, layer).ravel().tolist()) if run.given("EXTENT") else None,
    )
    choices = layer.settings.grid_choices(stated)
    if choices.bounds is not None:
        low, high = np.reshape(choices.bounds, (2, -1))
        stored = {"extent": [*low[:2], *high[:2]], "z_min": low[-1], "z_max": high[-1]}
        for key in (key for key in stored if key not in layer.settings.grid):
            _require_same(run, key, getattr(stated, key), "bounds", stored[key], choices.bounds)
    if "extent" in layer.settings.grid:
        _require_same(run, "extent", stated.extent, "extent", choices.extent, choices.extent)
    return choices


def _require_same(run: Run, key: str, stated: Any, entry: str, stored: Any, whole: Any) -> None:
    if stated is not None and not np.allclose(stated, stored, rtol=0, atol=1e-6):
        raise contradiction(
            run,
            key.upper(),
            str(run.title_of(key.upper()) or run.text(key.upper())),
            f'"{entry}": {list(whole)} for the grid',
        )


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
