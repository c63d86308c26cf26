"""Reading a table back. On a full disk, most of GDAL's writers lose rows and report nothing."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from osgeo import gdal, ogr

from ...jk_plugin.base.errors import InputError
from ...jk_plugin.base.monitor import SILENT, Monitor
from ..framework.gdal_errors import gdal_failures

Failure = Callable[[str], InputError]


@dataclass
class Census:
    """The rows of a table, and those of them that have a geometry."""

    rows: int = 0
    placed: int = 0

    @classmethod
    def of(cls, layer: ogr.Layer, monitor: Monitor = SILENT) -> Census:
        """Every row is read, since the count in a file's header may be of rows that never arrived."""
        census = cls()
        layer.ResetReading()
        for feature in iter(layer.GetNextFeature, None):
            geometry = feature.GetGeometryRef()
            census.count(geometry is not None and not geometry.IsEmpty(), monitor)
        return census

    def count(self, is_placed: bool, monitor: Monitor = SILENT) -> None:
        self.rows += 1
        self.placed += is_placed
        if self.rows % 1000 == 0:  # often enough for Cancel to be prompt
            monitor.check()

    def __add__(self, other: Census) -> Census:
        return Census(self.rows + other.rows, self.placed + other.placed)

    def confirm(self, found: Census, failure: Failure) -> None:
        if found.rows < self.rows:
            raise failure(f"only {found.rows:,} of its {self.rows:,} rows can be read back")
        if found.placed < self.placed:
            raise failure(f"only {found.placed:,} of its {self.placed:,} geometries can be read back")


def census_of_file(path: Path, failure: Failure, monitor: Monitor = SILENT) -> Census:
    """Of all its layers, as some formats sort one table into several."""
    with gdal_failures(failure):
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_VERBOSE_ERROR)
        if dataset.GetDriver().ShortName == "CSV":  # it states no count, so its driver reads every row to find one
            return Census(dataset.GetLayer(0).GetFeatureCount())
        layers = (dataset.GetLayer(number) for number in range(dataset.GetLayerCount()))
        return sum((Census.of(layer, monitor) for layer in layers), Census())
