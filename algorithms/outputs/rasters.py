"""GeoTIFFs of blocks, written tile by tile."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ...jk_plugin import __version__
from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.blocks.maps import BlockMaps
from ...jk_plugin.blocks.tiles import Tile
from ...jk_plugin.geometry.grid import Grid
from ...jk_plugin.kriging.measures import THICKNESS
from ...jk_plugin.resources.classes import ClassMap
from ..framework.gdal_errors import gdal_failures
from ..framework.run import Run
from ..framework.staging import unwritable
from .band_statistics import COLOUR_BANDS, BandStatistics
from .block_maps import store_classes, store_maps

NO_DATA = float(np.finfo(np.float32).min)
MEASURES_KEY, WARNINGS_KEY, ALARMS_KEY = "JK_MEASURES", "JK_WARNINGS", "JK_ALARMS"
EFFECTS_KEY, VERSION_KEY = "JK_EFFECTS", "JK_VERSION"
_SIDE = 128
_OPTIONS = [
    *("TILED=YES", f"BLOCKXSIZE={_SIDE}", f"BLOCKYSIZE={_SIDE}", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"),
    *("COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1"),
]


def bench_names(grid: Grid) -> list[str]:
    edges = grid.bench_edges
    return [f"{bottom:.10g} to {top:.10g}" for top, bottom in zip(edges, edges[1:])]


class Bench(NamedTuple):
    measure: str
    bottom: float
    top: float


def bench_named(band: str) -> Bench | None:
    """From a band's name. The measure is in it only if the raster has several."""
    found = re.fullmatch(r"(?:([a-z]\S*) )?({0}) to ({0})".format(r"-?\d+(?:\.\d+)?(?:e-?\d+)?"), band)
    return Bench(found[1] or "", float(found[2]), float(found[3])) if found else None


def has_lost_metadata(metadata: Mapping[str, str]) -> bool:
    """Whether a raster has only what it was created with, and nothing of what was added as it closed."""
    return MEASURES_KEY in metadata and VERSION_KEY not in metadata


class RasterWriter:
    """One output of one or more measures. In 3D each measure has a band for each bench, the top first.

    Before GDAL 3.4.2, metadata of over 32,000 bytes goes whole to a side file, NAME.aux.xml, and the GeoTIFF keeps
    what it had until then. So the measures are written first, and tell a reader if the rest is missing.
    """

    def __init__(self, run: Run, name: str, measures: Sequence[str], grid: Grid) -> None:
        self._measures, self._grid = measures, grid
        self._run, self._name, self._path = run, name, run.output_path(name)
        self._failure = partial(unwritable, name, run.results[name])
        self._dataset: gdal.Dataset | None = None
        self._statistics: dict[int, BandStatistics] = {}
        self._strip = self._values_written = 0

    def create(self, crs: QgsCoordinateReferenceSystem, unit: str | None) -> None:
        grid, (_, rows, columns) = self._grid, self._grid.shape
        names = list(self._measures)
        if grid.dimensions == 3:
            prefixes = [f"{measure} " for measure in names] if len(names) > 1 else [""]
            names = [prefix + bench for prefix in prefixes for bench in bench_names(grid)]
        if len(names) > 1:
            self._statistics = {number + 1: BandStatistics() for number in range(min(len(names), COLOUR_BANDS))}
        with gdal_failures(self._failure):
            driver = gdal.GetDriverByName("GTiff")
            self._dataset = dataset = driver.Create(
                str(self._path), columns, rows, len(names), gdal.GDT_Float32, _OPTIONS
            )
            dataset.SetGeoTransform(grid.geotransform)
            dataset.SetMetadataItem(MEASURES_KEY, ", ".join(self._measures))
            if crs.isValid():
                dataset.SetProjection(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))
            for number, description in enumerate(names, start=1):
                dataset.GetRasterBand(number).SetDescription(description)
                dataset.GetRasterBand(number).SetNoDataValue(NO_DATA)
                if unit and len(self._measures) == 1 and self._measures[0] != THICKNESS:
                    dataset.GetRasterBand(number).SetUnitType(unit)

    def write(self, tile: Tile) -> None:
        benches, rows, columns = tile.window
        if self._dataset is None:
            raise self._failure("it is closed")
        with gdal_failures(self._failure):
            if rows.start // _SIDE > self._strip:  # a finished strip leaves memory
                self._dataset.FlushCache()
                self._strip = rows.start // _SIDE
            for position, measure in enumerate(self._measures):
                values = tile.values[measure]
                data = np.where(np.abs(values) < -NO_DATA, values, NO_DATA).astype(np.float32)
                self._values_written += np.count_nonzero(data != NO_DATA)
                bands = [position * self._grid.shape[0] + bench + 1 for bench in range(benches.start, benches.stop)]
                self._dataset.WriteRaster(
                    columns.start, rows.start, *data.shape[:0:-1], data.tobytes(), band_list=bands
                )
                for number, plane in zip(bands, data):
                    if number in self._statistics:
                        self._statistics[number].add(plane[plane != NO_DATA])

    def close(self, metadata: Mapping[str, str], maps: BlockMaps | ClassMap | None) -> None:
        with gdal_failures(self._failure):
            try:
                if self._dataset is not None:
                    self._dataset.FlushCache()
                    self._describe(self._dataset, metadata, maps)
                    self._dataset.FlushCache()
            finally:
                self._dataset = None
            found, is_described = self._values_read_back(), VERSION_KEY in gdal.Open(str(self._path)).GetMetadata()
        if found != self._values_written:
            raise self._failure(f"only {found:,} of its {self._values_written:,} values can be read back")
        side_file = Path(f"{self._path}.aux.xml")
        if not is_described:
            raise InputError(
                f"{self._name} would lose its settings and its blocks' domains and shares of rock, as they cannot be "
                f"read back. GDAL before 3.4.2 needs the file {side_file.name} for them. Check that the disk has room, "
                "and that the GDAL option GDAL_PAM_ENABLED is not set to NO."
            )
        if side_file.exists():
            self._run.note(f"Part of {self._name} is in {side_file.name}. Copy or move that file with the raster.")

    def _describe(self, dataset: gdal.Dataset, metadata: Mapping[str, str], maps: BlockMaps | ClassMap | None) -> None:
        dataset.SetMetadata({**metadata, MEASURES_KEY: ", ".join(self._measures)})
        if isinstance(maps, BlockMaps) and tuple(self._measures) == ("estimate",):
            store_maps(maps, dataset)
        elif isinstance(maps, ClassMap) and tuple(self._measures) == ("class",):
            store_classes(maps, dataset)
        for number, statistics in self._statistics.items():
            statistics.store_in(dataset.GetRasterBand(number))

    def _values_read_back(self) -> int:
        dataset, found = gdal.Open(str(self._path)), 0
        for number in range(1, dataset.RasterCount + 1):
            for top in range(0, dataset.RasterYSize, _SIDE):
                self._run.monitor.check()
                band, rows = dataset.GetRasterBand(number), min(_SIDE, dataset.RasterYSize - top)
                strip = np.frombuffer(band.ReadRaster(0, top, dataset.RasterXSize, rows), dtype=np.float32)
                found += np.count_nonzero(strip != NO_DATA)
                band.FlushCache()  # or GDAL would keep the whole raster in memory
        return found

    def abandon(self) -> None:
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        self._dataset = None
        gdal.PopErrorHandler()


@contextmanager
def open_rasters(
    run: Run,
    outputs: Mapping[str, Sequence[str]],
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    unit: str | None,
    maps: BlockMaps | ClassMap | None = None,
    **settings: str,
) -> Iterator[list[RasterWriter]]:
    """A writer for each output that is asked for. On closing, the run's settings, log and warnings become metadata."""
    writers = [RasterWriter(run, name, measures, grid) for name, measures in outputs.items() if run.given(name)]
    try:
        for writer in writers:
            writer.create(crs, unit)
        yield writers
        metadata = {f"JK_{key}": value for key, value in {**run.settings(), **settings}.items()}
        metadata.update({WARNINGS_KEY: json.dumps(run.warnings), ALARMS_KEY: json.dumps(run.alarms)})
        metadata.update({EFFECTS_KEY: json.dumps(run.effects), VERSION_KEY: __version__, "JK_LOG": " ".join(run.notes)})
        for writer in writers:
            writer.close(metadata, maps)
    finally:
        for writer in writers:
            writer.abandon()


def write_rasters(
    run: Run,
    values: Mapping[str, tuple[str, Floats]],
    grid: Grid,
    crs: QgsCoordinateReferenceSystem,
    maps: ClassMap | None = None,
) -> None:
    """Whole arrays that are shaped like the grid. Each output has the name of its measure, and its values."""
    tile = Tile(next(grid.windows(grid.shape)), dict(values.values()), np.empty(0), Counter())
    outputs = {name: [measure] for name, (measure, _) in values.items()}
    with open_rasters(run, outputs, grid, crs, None, maps) as writers:
        for writer in writers:
            writer.write(tile)


def read_bands(
    dataset: gdal.Dataset,
    most_cells: float = math.inf,
    band_count: int | None = None,
    window: tuple[int, int, int, int] | None = None,
    no_data: Sequence[Sequence[tuple[float, float]]] = (),
) -> Floats:
    """The first bands as (bands, rows, columns) with NaN for NoData, thinned to about `most_cells` in all.

    `window` is a first column and row, a width and a height. `no_data` has more ranges of raw values for each band.
    """
    bands = [dataset.GetRasterBand(number + 1) for number in range(band_count or dataset.RasterCount)]
    window = window or (0, 0, dataset.RasterXSize, dataset.RasterYSize)
    step = max(1.0, math.sqrt(len(bands) * window[2] * window[3] / most_cells))
    rows, columns = math.ceil(window[3] / step), math.ceil(window[2] / step)
    kind = gdal.GDT_Float32 if bands[0].DataType == gdal.GDT_Float32 else gdal.GDT_Float64
    values = np.empty((len(bands), rows, columns), dtype=np.float32 if kind == gdal.GDT_Float32 else float)
    for band, plane, ranges in zip(bands, values, [*no_data, *[()] * len(bands)]):
        size = {"buf_xsize": columns, "buf_ysize": rows}
        plane.flat[:] = np.frombuffer(band.ReadRaster(*window, buf_type=kind, **size), dtype=values.dtype)
        valid = np.frombuffer(band.GetMaskBand().ReadRaster(*window, **size), dtype=np.uint8).reshape(plane.shape)
        plane[(valid == 0) | np.isinf(plane)] = np.nan
        for low, high in np.clip(np.reshape(ranges, (-1, 2)), NO_DATA, -NO_DATA).astype(values.dtype):
            plane[~(plane < low) & ~(plane > high)] = np.nan  # an open end is NaN
        plane *= band.GetScale() or 1.0
        plane += band.GetOffset() or 0.0
    return values


def preview(path: Path | str, band_count: int | None = None) -> Floats:
    """A written raster at screen resolution, for colour ramps and charts."""
    with gdal_failures(lambda why: InputError(f"{path} could not be read back: {why}. Check the disk.")):
        return read_bands(gdal.Open(str(path)), 2e6, band_count)
