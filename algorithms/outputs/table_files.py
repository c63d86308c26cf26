"""What writing a table to a file takes, format by format."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsProcessing,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...jk_plugin.errors import InputError
from ...jk_plugin.ledger import listing
from ..framework.run import Run
from ..framework.staging import unwritable

_GEOPACKAGES_OWN = {"fid": "FID=jk_fid", "geom": "GEOMETRY_NAME=jk_geom"}  # a user's column keeps these names
_PROVIDER_PREFIX = re.compile(r"[a-z]{3,}:", re.IGNORECASE)
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d\s.,eE+-]*$))")


def goes_to_file(run: Run, name: str) -> bool:
    """Whether an output is asked for as a file, rather than in memory, in a database or not at all."""
    destination = run.text(name) or ""
    if not destination or run.algorithm.parameterDefinition(name).type() != "sink":
        return bool(destination)
    return destination != QgsProcessing.TEMPORARY_OUTPUT and not _PROVIDER_PREFIX.match(destination)


def file_writer(
    run: Run, name: str, path: Path, fields: QgsFields, geometry_type: Any, crs: QgsCoordinateReferenceSystem
) -> QgsVectorFileWriter:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    if not options.driverName:
        raise InputError(f"{name} is '{path.name}', which is no vector format. End it in .gpkg, .shp or .csv.")
    if path.suffix.lower() == ".shp" and geometry_type == QgsWkbTypes.Type.NoGeometry:
        raise InputError(f"{name} is a table without geometry, which is no shapefile. End it in .csv or .gpkg.")
    options.fileEncoding = "UTF-8"
    options.datasourceOptions = QgsVectorFileWriter.defaultDatasetOptions(options.driverName)
    options.layerOptions = QgsVectorFileWriter.defaultLayerOptions(options.driverName)
    if options.driverName == "GPKG" and not crs.isValid():  # or the file would say that it is in degrees
        crs = QgsCoordinateReferenceSystem.fromWkt('LOCAL_CS["Undefined Cartesian SRS",UNIT["metre",1]]')
    stored = QgsFields()
    for field in map(QgsField, fields):
        if options.driverName == "CSV":
            field.setName(inert(field.name()))
        if options.driverName == "GPKG" and (option := _GEOPACKAGES_OWN.get(field.name().lower())):
            options.layerOptions = [option, *options.layerOptions]
        stored.append(field)
    _warn_of_losses(run, name, path, fields, crs.isValid() or geometry_type == QgsWkbTypes.Type.NoGeometry)
    writer = QgsVectorFileWriter.create(str(path), stored, geometry_type, crs, run.context.transformContext(), options)
    if writer.hasError() != QgsVectorFileWriter.WriterError.NoError:
        raise unwritable(name, run.results[name], writer.errorMessage())
    return writer


def _warn_of_losses(run: Run, name: str, path: Path, fields: QgsFields, is_placed: bool) -> None:
    long_names = [field for field in fields.names() if len(field.encode()) > 10]
    if path.suffix.lower() == ".shp" and long_names:
        run.warn(
            f"{name} is a shapefile, which cuts these names to ten letters: {listing(long_names)}. A .gpkg keeps them."
        )
    if path.suffix.lower() in (".geojson", ".json") and not is_placed:
        run.warn(f"{name} is GeoJSON, which cannot hold a mine grid and will be read as degrees. A .gpkg can.")


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return "'" + text if _FORMULA.match(text) else text


def is_whole(path: Path, rows: int) -> bool:
    if path.suffix.lower() == ".csv" and path.is_file():
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 1, 0))
            if file.read() != b"\n":
                return False
    layer = QgsVectorLayer(str(path), "written", "ogr")
    return layer.isValid() and layer.featureCount() >= rows
