"""Rasters in: a block model with its grid, or any raster resampled onto a grid."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateTransform

from ....jk_plugin.base.arrays import Floats, Integers
from ....jk_plugin.base.errors import InputError
from ....jk_plugin.base.ledger import counted, listing
from ....jk_plugin.blocks.maps import BlockMaps
from ....jk_plugin.data.outliers import are_codes, is_zero_fill
from ....jk_plugin.data.units import grade_factor, unit_named
from ....jk_plugin.geometry.bodies import Surface
from ....jk_plugin.geometry.field import Field
from ....jk_plugin.geometry.grid import Grid
from ...framework.gdal_errors import gdal_failures
from ...framework.recall import left_empty
from ...framework.run import INHERITED, Run
from ...framework.snapshots import Raster
from ...outputs.block_maps import MAPS_KEY, classes_in, maps_in
from ...outputs.rasters import (
    ALARMS_KEY,
    EFFECTS_KEY,
    MEASURES_KEY,
    WARNINGS_KEY,
    bench_named,
    has_lost_metadata,
    read_bands,
)
from .crs import Crs, check_crs, transform_into, transformed_points

_BENCH_TOLERANCE = 1e-4
"""As a share of the bench height, which allows for rounding in the names of bands."""


@dataclass(frozen=True, eq=False)
class BlockRaster:
    """`values` is (benches, rows, columns), with NaN for NoData."""

    grid: Grid
    values: Floats
    crs: Crs
    is_under_a_surface: bool
    grade_unit: str | None
    maps: BlockMaps
    metadata: dict[str, str]
    minor_classes: dict[str, Integers] | None

    @property
    def field(self) -> str | None:
        return self.metadata.get("JK_FIELD")

    @property
    def measure(self) -> str:
        return self.metadata.get(MEASURES_KEY, "estimate")


@contextmanager
def _opened(run: Run, name: str) -> Iterator[tuple[gdal.Dataset, Raster]]:
    layer = run.raster(name)
    if layer is None:
        raise left_empty(name)
    if layer.provider != "gdal":
        raise InputError(f"{name} is not a raster file. Export it as a GeoTIFF first.")
    with gdal_failures(lambda why: InputError(f"{name} could not be read: {why}. Check the file.")):
        yield (
            gdal.OpenEx(layer.name_for_gdal, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR, open_options=layer.options),
            layer,
        )


def _bench_edges(dataset: gdal.Dataset) -> Floats | None:
    """The elevations in the bands' names, such as '130 to 140', if they make one stack of equal benches."""
    names = [dataset.GetRasterBand(number + 1).GetDescription() for number in range(dataset.RasterCount)]
    benches = [bench for name in names if (bench := bench_named(name)) and not bench.measure]
    if len(benches) < len(names):
        return None
    floors, roofs = np.array([bench[1:] for bench in benches]).T
    edges, height = np.linspace(roofs[0], floors[-1], len(names) + 1), roofs[0] - floors[0]
    are_even = np.allclose([roofs, floors], [edges[:-1], edges[1:]], 0, _BENCH_TOLERANCE * height)
    return edges if height > 0 and are_even else None


def check_same_benches(run: Run, name: str, grid: Grid) -> None:
    """Bands with no elevations in their names are taken to be the grid's benches, from the top."""
    with _opened(run, name) as (dataset, _):
        edges, count = _bench_edges(dataset), dataset.RasterCount
    if count != grid.shape[0]:
        raise InputError(f"{name} has {count} bands and the model {grid.shape[0]}. Give one band for each bench.")
    tolerance = _BENCH_TOLERANCE * grid.size[-1]
    if edges is not None and grid.dimensions == 3 and not np.allclose(edges, grid.bench_edges, 0, tolerance):
        raise InputError(
            f"{name} has benches from {edges[-1]:g} to {edges[0]:g}, and the model from {grid.origin[2]:g} to "
            f"{grid.far_corner[2]:g}. Make both with the same Z_MIN, Z_MAX and BENCH_HEIGHT."
        )


def read_block_raster(run: Run, name: str, measure: str | None = "estimate") -> BlockRaster:
    """One band is a 2D model. A 3D model has its benches' elevations in the names of its bands."""
    with _opened(run, name) as (dataset, layer):
        west, width, turn_x, north, turn_y, height = dataset.GetGeoTransform()
        if turn_x or turn_y or width <= 0 or height >= 0:
            raise InputError(f"{name} is rotated or not north up. Run 'Warp (reproject)' on it first.")
        origin = (west, north + height * dataset.RasterYSize)
        size, counts = (width, -height), (dataset.RasterXSize, dataset.RasterYSize)
        metadata = dataset.GetMetadata()
        _repeat_warnings(run, metadata)
        if measure and metadata.get(MEASURES_KEY, measure) != measure:
            what = "estimates" if measure == "estimate" else "classes"
            run.warn(f"{name} holds {metadata[MEASURES_KEY]}, not {what}. Check that it is the right raster.")
        if (edges := _bench_edges(dataset)) is not None:
            bench_height = float(f"{(edges[0] - edges[-1]) / dataset.RasterCount:.10g}")
            grid = Grid((*origin, float(edges[-1])), (*size, bench_height), (*counts, dataset.RasterCount))
        elif dataset.RasterCount == 1:
            grid = Grid(origin, size, counts)
        else:
            raise InputError(
                f"{name} has {dataset.RasterCount} bands, which are not named as equal benches from the top down. "
                "Give the estimate raster of 'Estimate blocks', or a raster of one band."
            )
        values, crs = read_bands(dataset, no_data=layer.no_data), layer.crs
        unit, maps = unit_named(dataset.GetRasterBand(1).GetUnitType()), maps_in(dataset)
        minor_classes = classes_in(dataset)
    if has_lost_metadata(metadata):
        run.alarm(
            f"{name} has lost its settings, its warnings and any domains, thickness and shares of rock, so every block "
            f"counts whole. GDAL before 3.4.2 keeps them in {layer.path.name}.aux.xml. Put that file beside the raster."
        )
    elif maps is None:
        (run.warn if metadata.get(MAPS_KEY) == "DOMAIN" else run.alarm)(
            f"{name} has been cut or rewritten, and has lost its blocks' domains and shares of rock, so every block "
            "counts whole. Use the raster as it was estimated."
        )
    if MEASURES_KEY not in metadata:
        _treat_codes(run, name, values, run.choice("NEGATIVES"))
    if np.isnan(values).all():
        raise InputError(f"{name} is NoData throughout. Choose a raster with estimates.")
    check_crs(run, name, crs, np.array([grid.origin[:2], grid.far_corner[:2]]))
    return BlockRaster(grid, values, crs, "JK_SURFACE" in metadata, unit, maps or BlockMaps(), metadata, minor_classes)


def _repeat_warnings(run: Run, metadata: dict[str, str]) -> None:
    """What was doubtful about a block model is doubtful about every figure taken from it."""
    try:
        warnings, alarms = (list(json.loads(metadata.get(key, "[]"))) for key in (WARNINGS_KEY, ALARMS_KEY))
        effects = {words: float(effect) for words, effect in dict(json.loads(metadata.get(EFFECTS_KEY, "{}"))).items()}
    except (ValueError, TypeError):  # some other program has rewritten them
        warnings, alarms, effects = [metadata.get(WARNINGS_KEY, "")], [], {}
    for warning in (warning for warning in warnings if warning not in run.warnings):
        inherited = INHERITED + str(warning).removeprefix(INHERITED)
        if warning in alarms:
            run.alarm(inherited)
        else:
            run.warn(inherited, effects.get(warning))


def read_surface(run: Run, crs: Crs) -> Surface | None:
    return (lambda grid: resampled(run, "SURFACE", grid, crs)[0]) if run.given("SURFACE") else None


def read_field(run: Run, name: str, crs: Crs, grade_unit: str | None, dimensions: int) -> Field | None:
    """Grades that are known everywhere, in this CRS and unit."""
    if not run.given(name):
        return None
    raster = read_block_raster(run, name)
    grid, values = raster.grid, raster.values
    if grid.dimensions > dimensions:
        raise InputError(f"{name} has benches, and the samples are in 2D. Set USE_Z or Z_FIELD.")
    if transform := transform_into(run, name, raster.crs, crs):
        outline = transformed_points(name, transform, _lattice_over(grid))
        low, spans = outline.min(axis=0), np.ptp(outline, axis=0)
        grid = Grid((*low, *grid.origin[2:]), (*spans / grid.counts[:2], *grid.size[2:]), grid.counts)
        values = resampled(run, name, grid, crs)
    return Field(grid, values * grade_factor(name, raster.grade_unit, grade_unit, run))


def _lattice_over(grid: Grid) -> Floats:
    return np.stack(np.meshgrid(*np.linspace(grid.origin[:2], grid.far_corner[:2], 9).T), axis=-1).reshape(-1, 2)


def _treat_codes(run: Run, name: str, values: Floats, policy: str) -> None:
    """Set to NaN, in place, the codes for nothing that the file does not declare. `policy` is that for negatives."""
    codes = are_codes(values)
    if policy == "keep" or not codes.any():
        return
    found = f"{counted(int(codes.sum()), 'cell')} of {listing(f'{code:g}' for code in np.unique(values[codes]))}"
    if policy == "check" and values[codes].min() < 0:
        raise InputError(
            f"{name} has {found}. Such values are usually codes, not grades. Set NEGATIVES to 'missing' to skip them, "
            "or to 'keep' if they are real."
        )
    run.warn(f"{name}: {found} taken for NoData, which the file does not declare.")
    values[codes] = np.nan


def resampled(run: Run, name: str, grid: Grid, crs: Crs) -> Floats:
    """A raster's bands on the grid's rows and columns: its mean over each block, or interpolated if coarser.

    The part that is needed is first read at its full resolution and cleaned, so no pyramid or code can reach a block.
    """
    with _opened(run, name) as (dataset, layer):
        transform = transform_into(run, name, layer.crs, crs)
        systems = {"srcSRS": layer.crs.toWkt(), "dstSRS": crs.toWkt()} if transform else {}
        edge = _lattice_over(grid)
        if transform:
            edge = transformed_points(name, QgsCoordinateTransform(crs, layer.crs, run.transform_context), edge)
        window = _window_over(dataset, edge)
        if min(window[2:]) <= 0:
            return np.full((dataset.RasterCount, *grid.shape[1:]), np.nan)
        values = read_bands(dataset, window=window, no_data=layer.no_data)
        _treat_codes(run, name, values, "missing" if name == "SURFACE" else run.choice("NEGATIVES"))
        if name == "SURFACE" and (fill := is_zero_fill(values)).any():
            run.warn(f"SURFACE: {counted(int(fill.sum()), 'cell')} of 0, far below all the others, taken for NoData.")
            values[fill] = np.nan
        cleaned = _in_memory(values, dataset, window)
        _, width, _, _, _, height = gdal.Warp("", cleaned, format="VRT", **systems).GetGeoTransform()
        warped = gdal.Warp(
            "",
            cleaned,
            format="MEM",
            outputBounds=(*grid.origin[:2], *grid.far_corner[:2]),
            width=grid.shape[2],
            height=grid.shape[1],
            # Cells larger than a block, by more than rounding, are interpolated.
            resampleAlg="bilinear" if abs(width * height) > 1.01 * math.prod(grid.size[:2]) else "average",
            outputType=gdal.GDT_Float64,
            dstNodata=math.nan,
            warpOptions=["UNIFIED_SRC_NODATA=NO"],
            **systems,
        )
        return read_bands(warped)


def ground_around(run: Run, box: Floats, crs: Crs) -> gdal.Dataset | None:
    """SURFACE as it is, in memory, cut down to the cells over a box in plan. None if it has none there."""
    with _opened(run, "SURFACE") as (dataset, layer):
        edge = _lattice_over(Grid(tuple(box[0]), tuple(box[1] - box[0]), (1, 1)))
        if transform_into(run, "SURFACE", layer.crs, crs):
            edge = transformed_points("SURFACE", QgsCoordinateTransform(crs, layer.crs, run.transform_context), edge)
        if min((window := _window_over(dataset, edge))[2:]) <= 0:
            return None
        copy = _in_memory(read_bands(dataset, band_count=1, window=window, no_data=layer.no_data), dataset, window)
        copy.SetProjection(layer.crs.toWkt())
        return copy


def _window_over(dataset: gdal.Dataset, points: Floats) -> tuple[int, int, int, int]:
    """The first column and row, the width and the height of the cells around some points, with a margin of three."""
    inverse = gdal.InvGeoTransform(dataset.GetGeoTransform())
    cells = np.array([gdal.ApplyGeoTransform(inverse, x, y) for x, y in points])
    size = dataset.RasterXSize, dataset.RasterYSize
    low, high = (np.clip(corner, 0, size).astype(int) for corner in (cells.min(axis=0) - 3, cells.max(axis=0) + 4))
    return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])


def _in_memory(values: Floats, like: gdal.Dataset, window: tuple[int, int, int, int]) -> gdal.Dataset:
    kind = gdal.GDT_Float32 if values.dtype == np.float32 else gdal.GDT_Float64
    copy = gdal.GetDriverByName("MEM").Create("", *window[2:], len(values), kind)
    _, *steps_x, _, step_yx, step_yy = like.GetGeoTransform()
    west, north = gdal.ApplyGeoTransform(like.GetGeoTransform(), *window[:2])
    copy.SetGeoTransform((west, *steps_x, north, step_yx, step_yy))
    for number, plane in enumerate(values, start=1):
        copy.GetRasterBand(number).SetNoDataValue(math.nan)
        copy.GetRasterBand(number).WriteRaster(0, 0, *window[2:], plane.tobytes())
    return copy
