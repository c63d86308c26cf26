"""Vector layers and tables out."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessing,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...jk_plugin.arrays import Floats
from ...jk_plugin.errors import InputError
from ...jk_plugin.ledger import listing
from ..framework.compat import new_field
from ..framework.run import Run
from ..framework.staging import unwritable

_GEOPACKAGES_OWN = {"fid": "FID=jk_fid", "geom": "GEOMETRY_NAME=jk_geom"}  # a user's column keeps these names
_PROVIDER_PREFIX = re.compile(r"[a-z]{3,}:", re.IGNORECASE)
_FORMULA = re.compile(r"\s*(?:[=@]|[+-](?![\d\s.,eE+-]*$))")


def goes_to_file(run: Run, name: str) -> bool:
    """Whether an output is asked for as a file, rather than in memory, in a database or not at all."""
    destination = run.destination(name)
    if not destination or run.algorithm.parameterDefinition(name).type() != "sink":
        return bool(destination)
    return destination != QgsProcessing.TEMPORARY_OUTPUT and not _PROVIDER_PREFIX.match(destination)


def distinct_names(run: Run, wanted: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Field names that differ in more than letter case. A name that clashes gives way, with a warning."""
    names, used = [], {name.lower() for name in taken}
    for first_choice in wanted:
        name, copy = first_choice, 1
        while name.lower() in used:
            copy += 1
            name = f"{first_choice[:8] if len(first_choice) <= 10 else first_choice}_{copy}"  # still fits a shapefile
        if name != first_choice:
            run.warn(f"The field '{first_choice}' exists already and is kept. The new values are in '{name}'.")
        names.append(name)
        used.add(name.lower())
    return names


def fields_of(run: Run, columns: Mapping[str, type], own: Iterable[QgsField] = ()) -> QgsFields:
    """A user's `own` fields, which keep their names, and then the new columns."""
    fields = QgsFields()
    for field in own:
        fields.append(field)
    for name, kind in zip(distinct_names(run, columns, fields.names()), columns.values()):
        fields.append(new_field(name, kind))
    return fields


class Table:
    """An open output that takes rows. NaN is written as NULL."""

    def __init__(self, run: Run, name: str, sink: QgsFeatureSink, fields: QgsFields, is_csv: bool) -> None:
        self._run, self._name, self._fields, self._is_csv = run, name, fields, is_csv
        self.sink = sink
        self.rows = 0

    def add(self, values: Sequence[Any], geometry: QgsGeometry | None = None) -> None:
        feature = QgsFeature(self._fields)
        feature.setAttributes([self._attribute(value) for value in values])
        if geometry is not None:
            feature.setGeometry(geometry)
        if not self.sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise unwritable(self._name, self._run.results[self._name], self.sink.lastError())
        self.rows += 1
        if self.rows % 1000 == 0:
            self._run.monitor.check()

    def add_points(self, points: Floats, columns: Sequence[Any]) -> None:
        """One row for each of (N, 2) or (N, 3) points, with its values from each column."""
        kind = point_type(points.shape[1])
        for point, *values in zip(points.tolist(), *columns):
            self.add(values, QgsGeometry(QgsPoint(*point, wkbType=kind)))

    def _attribute(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()  # QGIS drops a row that holds a numpy scalar
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return _inert(value) if self._is_csv and isinstance(value, str) else value


def coordinate_columns(points: Floats) -> dict[str, Floats]:
    """x, y and z as columns, for the formats that keep no geometry, such as CSV."""
    return dict(zip("xyz", points.T))


def point_type(dimensions: int) -> Any:
    return QgsWkbTypes.Type.PointZ if dimensions == 3 else QgsWkbTypes.Type.Point


@contextmanager
def open_table(
    run: Run,
    name: str,
    fields: QgsFields,
    geometry_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
) -> Iterator[Table]:
    """Open the output `name`. A file is read back at the end, since a full disk can fail silently."""
    crs = QgsCoordinateReferenceSystem() if crs is None else crs
    if not goes_to_file(run, name):
        sink, run.results[name] = run.algorithm.parameterAsSink(
            run.parameters, name, run.context, fields, geometry_type, crs
        )
        if not crs.isValid() and (layer := run.context.temporaryLayerStore().mapLayer(run.results[name])) is not None:
            layer.setCrs(crs)  # older QGIS marks a temporary layer that has no CRS as EPSG:4326
        yield Table(run, name, sink, fields, is_csv=False)
        sink.flushBuffer()
        return

    path = run.output_path(name)
    is_csv = path.suffix.lower() == ".csv"
    table = Table(run, name, _file_writer(run, name, path, fields, geometry_type, crs), fields, is_csv)
    try:
        yield table
    finally:
        table.sink = None  # closes the file
    if table.rows and not _is_whole(path, table.rows):
        raise unwritable(name, run.results[name], "the file is incomplete")


def _file_writer(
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
            field.setName(_inert(field.name()))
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


def _inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets the apostrophe that marks it as text."""
    return "'" + text if _FORMULA.match(text) else text


def _is_whole(path: Path, rows: int) -> bool:
    if path.suffix.lower() == ".csv" and path.is_file():
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 1, 0))
            if file.read() != b"\n":
                return False
    layer = QgsVectorLayer(str(path), "written", "ogr")
    return layer.isValid() and layer.featureCount() >= rows
