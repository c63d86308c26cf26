"""Rasters in: a block model with its grid, or any raster resampled onto a grid."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ....jk_plugin.base.arrays import Floats
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted
from ....jk_plugin.geometry.grid import Grid
from ...framework.gdal_errors import gdal_failures
from ...framework.run import Run
from ...outputs.rasters import ALARMS_KEY, MEASURES_KEY, WARNINGS_KEY, read_bands
from .crs import Crs, check_crs, transform_into


@dataclass(frozen=True, eq=False)
class BlockRaster:
    """`values` is (benches, rows, columns), with NaN for NoData."""

    grid: Grid
    values: Floats
    crs: Crs
    is_under_a_surface: bool


@contextmanager
def _opened(run: Run, name: str) -> Iterator[tuple[gdal.Dataset, Crs]]:
    layer = run.raster(name)
    if layer is None or layer.provider != "gdal":
        raise InputError(f"{name} is not a raster file. Export it as a GeoTIFF first.")
    with gdal_failures(lambda why: InputError(f"{name} could not be read: {why}. Check the file.")):
        yield gdal.Open(layer.uri), layer.crs


def _bench_edges(dataset: gdal.Dataset) -> Floats | None:
    """The elevations in the bands' names, such as '130 to 140', if they make one stack of equal benches."""
    names = [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]
    if not all(re.fullmatch(r"(-?\d+(\.\d+)?(e-?\d+)?( to |$)){2}", name) for name in names):
        return None
    floors, roofs = np.array([name.split(" to ") for name in names], dtype=float).T
    edges, height = np.linspace(roofs[0], floors[-1], len(names) + 1), roofs[0] - floors[0]
    return edges if height > 0 and np.allclose([roofs, floors], [edges[:-1], edges[1:]], 0, 1e-4 * height) else None


def check_same_benches(run: Run, name: str, grid: Grid) -> None:
    """Bands with no elevations in their names are taken to be the grid's benches, from the top."""
    with _opened(run, name) as (dataset, _):
        edges, count = _bench_edges(dataset), dataset.RasterCount
    if count != grid.shape[0]:
        raise InputError(f"{name} has {count} bands and the model {grid.shape[0]}. Give one band for each bench.")
    if edges is not None and grid.dimensions == 3 and not np.allclose(edges, grid.bench_edges, 0, 1e-4 * grid.size[2]):
        raise InputError(
            f"{name} has benches from {edges[-1]:g} to {edges[0]:g}, and the model from {grid.origin[2]:g} to "
            f"{grid.far_corner[2]:g}. Make both with the same Z_MIN, Z_MAX and BENCH_HEIGHT."
        )


def read_block_raster(run: Run, name: str) -> BlockRaster:
    """One band is a 2D model. A 3D model has its benches' elevations in the names of its bands."""
    with _opened(run, name) as (dataset, crs):
        west, width, turn_x, north, turn_y, height = dataset.GetGeoTransform()
        if turn_x or turn_y or width <= 0 or height >= 0:
            raise InputError(f"{name} is rotated or not north up. Run 'Warp (reproject)' on it first.")
        origin = (west, north + height * dataset.RasterYSize)
        size, counts = (width, -height), (dataset.RasterXSize, dataset.RasterYSize)
        metadata = dataset.GetMetadata()
        _repeat_warnings(run, metadata)
        if metadata.get(MEASURES_KEY, "estimate") != "estimate":
            run.warn(f"{name} holds {metadata[MEASURES_KEY]}, not estimates. Check that it is the right raster.")
        if (edges := _bench_edges(dataset)) is not None:
            bench_height = float(f"{(edges[0] - edges[-1]) / dataset.RasterCount:.10g}")
            grid = Grid((*origin, float(edges[-1])), (*size, bench_height), (*counts, dataset.RasterCount))
        elif dataset.RasterCount == 1:
            grid = Grid(origin, size, counts)
        else:
            raise InputError(
                f"{name} has {dataset.RasterCount} bands, which are not named as equal benches from the top down. "
                "Give the estimate raster of "
                "'Estimate blocks', or a raster of one band."
            )
        values = read_bands(dataset)
    if np.isnan(values).all():
        raise InputError(f"{name} is NoData throughout. Choose a raster with estimates.")
    check_crs(run, name, crs, np.array([grid.origin[:2], grid.far_corner[:2]]))
    return BlockRaster(grid, values, crs, "JK_SURFACE" in metadata)


def _repeat_warnings(run: Run, metadata: dict[str, str]) -> None:
    """What was doubtful about a block model is doubtful about every figure taken from it."""
    try:
        warnings, alarms = (list(json.loads(metadata.get(key, "[]"))) for key in (WARNINGS_KEY, ALARMS_KEY))
    except (ValueError, TypeError):  # some other program has rewritten them
        warnings, alarms = [metadata.get(WARNINGS_KEY, "")], []
    for warning in warnings:
        (run.alarm if warning in alarms else run.warn)(f"When the block model was made: {warning}")


def read_surface(run: Run, grid: Grid, crs: Crs) -> Floats | None:
    """The elevation of the ground over each column of blocks, and NaN where it is unknown."""
    if not run.given("SURFACE"):
        return None
    surface = resampled(run, "SURFACE", grid, crs)[0]
    unknown = int(np.isnan(surface).sum())
    if unknown == surface.size:
        raise InputError("SURFACE has no elevations over the grid. Check its CRS and extent.")
    if unknown:
        run.warn(f"SURFACE has no elevation over {counted(unknown, 'column')} of blocks, which are left out.")
    return surface


def resampled(run: Run, name: str, grid: Grid, crs: Crs) -> Floats:
    """A raster's bands on the grid's rows and columns: its mean over each block, or interpolated if coarser."""
    with _opened(run, name) as (dataset, own_crs):
        systems = {"srcSRS": own_crs.toWkt(), "dstSRS": crs.toWkt()} if transform_into(run, name, own_crs, crs) else {}
        bounds = (*grid.origin[:2], *grid.far_corner[:2])
        _, width, _, _, _, height = gdal.Warp("", dataset, format="VRT", **systems).GetGeoTransform()
        is_coarser = abs(width * height) > 1.01 * math.prod(grid.size[:2])
        warped = gdal.Warp(
            "",
            dataset,
            format="MEM",
            outputBounds=bounds,
            width=grid.shape[2],
            height=grid.shape[1],
            resampleAlg="bilinear" if is_coarser else "average",
            outputType=gdal.GDT_Float64,
            dstNodata=math.nan,
            **systems,
        )
        for number in range(1, dataset.RasterCount + 1):
            warped.GetRasterBand(number).SetScale(dataset.GetRasterBand(number).GetScale() or 1.0)
            warped.GetRasterBand(number).SetOffset(dataset.GetRasterBand(number).GetOffset() or 0.0)
        return read_bands(warped)
