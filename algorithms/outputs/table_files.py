"""What writing a table to a file takes, format by format."""

from __future__ import annotations

import re
import shutil
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsFields, QgsVectorFileWriter, QgsWkbTypes

from ...jk_plugin.base.errors import InputError
from ..framework.run import Run
from ..framework.staging import parts_of
from .csv_rows import csv_rows
from .read_back import Census, Failure, census_of_file

_GEOPACKAGES_OWN = {"fid": "FID=jk_fid", "geom": "GEOMETRY_NAME=jk_geom"}  # a user's column keeps these names
_FORMULAS = {".csv": re.compile(r"\s*(?:[=@]|[+-](?![\d\s.,eE+-]*$))"), ".ods": re.compile("of:=")}
_WITHOUT_GEOMETRY = (".csv", ".ods", ".xlsx")
_NOT_READ_BY_GDAL = (".sql", ".pdf")


def driver_for(name: str, path: Path) -> str:
    suffix = path.suffix.lower()
    driver = "GeoJSON" if suffix == ".json" else QgsVectorFileWriter.driverForExtension(suffix)
    if not driver:
        raise InputError(f"{name} is '{path.name}', which is no vector format. End it in .gpkg, .shp or .csv.")
    return driver


class TableFile:
    """A file that is being written in a folder of its own."""

    def __init__(self, run: Run, name: str, path: Path, failure: Failure) -> None:
        self._run, self._name, self._failure = run, name, failure
        self.path, self._suffix = path, path.suffix.lower()
        self._earlier = Census()
        self._options = options = QgsVectorFileWriter.SaveVectorOptions()
        options.driverName, options.fileEncoding = driver_for(name, path), "UTF-8"
        options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
        options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
        if options.driverName == "FlatGeobuf":  # its index would reorder the rows, and drop those with no geometry
            options.layerOptions = ["SPATIAL_INDEX=NO"]
        # QGIS and GDAL insist on their own spelling of the extension, so the file gets the user's afterwards.
        self._working = path.with_suffix(".geojson" if self._suffix == ".json" else self._suffix)

    def continue_from(self, earlier: Path) -> None:
        """Start with a copy of an existing file, and add to its rows."""
        try:
            for part in parts_of(earlier):
                shutil.copyfile(part, self._working if part == earlier else self.path.with_name(part.name))
        except OSError as error:
            raise self._failure(str(error.strerror)) from error
        self._earlier = census_of_file(earlier, self._failure, self._run.monitor)
        self._options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.AppendToLayerNoNewFields

    def open(
        self, fields: QgsFields, geometry_type: Any, crs: QgsCoordinateReferenceSystem, layer: str | None = None
    ) -> QgsVectorFileWriter:
        options, name, has_geometry = self._options, self._name, geometry_type != QgsWkbTypes.Type.NoGeometry
        if self._suffix == ".shp" and not has_geometry:
            raise InputError(f"{name} is a table without geometry, which is no shapefile. End it in .csv or .gpkg.")
        if options.driverName == "GeoJSON" and has_geometry and not crs.isValid():
            self._run.warn(
                f"{name} is GeoJSON, which cannot hold a mine grid and will be read as degrees. A .gpkg can."
            )
        if options.driverName == "GPKG" and not crs.isValid():  # or the file would say that it is in degrees
            crs = QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]')
        stored = QgsFields()
        for field in map(QgsField, fields):
            field.setName(self.inert(field.name()))
            if options.driverName == "GPKG" and (option := _GEOPACKAGES_OWN.get(field.name().lower())):
                options.layerOptions = [option, *options.layerOptions]
            stored.append(field)
        options.layerName = layer or ""
        context = self._run.context.transformContext()
        writer = QgsVectorFileWriter.create(str(self._working), stored, geometry_type, crs, context, options)
        if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
            raise self._failure(writer.errorMessage())
        return writer

    def append_to_csv(self, columns: Sequence[np.ndarray]) -> None:
        try:
            with self._working.open("ab+") as file:
                file.seek(0)
                if not (header := file.readline()).endswith(b"\n"):
                    raise self._failure("its header is cut short")
                file.write(csv_rows(columns, self.inert, "\r\n" if header.endswith(b"\r\n") else "\n").encode())
        except OSError as error:
            raise self._failure(str(error.strerror)) from error

    def inert(self, text: str) -> str:
        """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
        formula = _FORMULAS.get(self._suffix)
        return "'" + text if formula and formula.match(text) else text

    def confirm(self, written: Census) -> None:
        """Once the writer is closed, give the file its name, and check that it holds what was written."""
        if self._working.exists():
            self._working.replace(self.path)
        parts = [part for part in self.path.parent.iterdir() if part.is_file()]
        if written.rows and not all(part.stat().st_size for part in parts):
            raise self._failure("a part of it is empty")
        if written.rows and self._suffix == ".csv" and not _ends_a_line(self.path):
            raise self._failure("its last row is cut short")
        for table in (part for part in parts if part.suffix.lower() == ".dbf"):
            Census(self._earlier.rows + written.rows).confirm(Census(_rows_in_dbf(table)), self._failure)
        if written.rows and self._suffix not in _NOT_READ_BY_GDAL:
            added = Census(written.rows) if self._suffix in _WITHOUT_GEOMETRY else written
            (self._earlier + added).confirm(census_of_file(self.path, self._failure, self._run.monitor), self._failure)


def _rows_in_dbf(path: Path) -> int:
    """Those that are whole. GDAL reads the shapes without a murmur even if these, or their header, are lost."""
    with path.open("rb") as file:
        stated, header, row = struct.unpack("<4xIHH", file.read(12).ljust(12, b"\0"))
    return min(stated, max(path.stat().st_size - header, 0) // row) if row else 0


def _ends_a_line(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-1, 2)
        return file.read() == b"\n"
