"""Vector layers and tables out."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsProcessingUtils,
    QgsRemappingProxyFeatureSink,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...jk_plugin.base.arrays import Floats, chunks
from ...jk_plugin.base.errors import InputError
from ..framework.run import Run
from ..framework.staging import unwritable
from .deliveries import DatabaseFile, through_provider
from .fields import Columns, fields_of
from .read_back import Census, Failure
from .table_files import TableFile

_ROWS_AT_ONCE = 10_000


class Table:
    """An open output that takes rows. NaN is written as NULL."""

    def __init__(self, run: Run, fields: QgsFields, failure: Failure) -> None:
        self._monitor, self._failure = run.monitor, failure
        self.fields, self.written = fields, Census()
        self.sink: Any = None
        self.inert: Callable[[str], str] = str
        self.in_bulk: Callable[[Sequence[np.ndarray]], None] | None = None

    def add(self, values: Sequence[Any], geometry: QgsGeometry | None = None) -> None:
        feature = QgsFeature(self.fields)
        feature.setAttributes([self._attribute(value) for value in values])
        if geometry is not None:
            feature.setGeometry(geometry)
        if not self.sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
            raise self._failure(self.sink.lastError())
        self.written.count(geometry is not None and not geometry.isEmpty(), self._monitor)

    def add_points(self, points: Floats, columns: Sequence[Any]) -> None:
        """One row for each of (N, 2) or (N, 3) points, with its values from each column."""
        kind = point_type(points.shape[1])
        for point, *values in zip(points.tolist(), *columns):
            self.add(values, QgsGeometry(QgsPoint(*point, wkbType=kind)))

    def add_arrays(self, points: Floats, columns: Sequence[np.ndarray]) -> None:
        """The same, and much faster where the format allows. No other way of adding rows may follow."""
        for part in chunks(len(points), _ROWS_AT_ONCE):
            if self.in_bulk is None:
                self.add_points(points[part], [column[part].tolist() for column in columns])
                continue
            self.sink = None  # closes the file, with its header written
            self.in_bulk([column[part] for column in columns])
            self.written += Census(len(points[part]), len(points[part]))
            self._monitor.check()

    def _attribute(self, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()  # QGIS drops a row that holds a numpy scalar
        if isinstance(value, float) and not math.isfinite(value):
            return None
        return self.inert(value) if isinstance(value, str) else value


def point_type(dimensions: int) -> Any:
    return QgsWkbTypes.Type.PointZ if dimensions == 3 else QgsWkbTypes.Type.Point


@contextmanager
def open_table(
    run: Run,
    name: str,
    columns: Columns,
    geometry_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
    user_fields: Iterable[QgsField] = (),
) -> Iterator[Table]:
    """Open the output `name`, with the `user_fields` before the `columns`.

    Unless it is in memory, it is written aside and read back, and reaches its destination if the run succeeds.
    """
    crs, destination = QgsCoordinateReferenceSystem() if crs is None else crs, run.destinations[name]
    failure = partial(unwritable, name, destination.path or "its database")
    table = Table(run, fields_of(run, name, columns, user_fields), failure)
    layout = table.fields, geometry_type, crs
    if destination.path is None and destination.provider is None:
        table.sink = run.sink(name, *layout)
        if not crs.isValid() and (layer := run.context.temporaryLayerStore().mapLayer(run.results[name])) is not None:
            layer.setCrs(crs)  # older QGIS marks a temporary layer that has no CRS as EPSG:4326
        yield table
        return

    file = TableFile(run, name, _path_aside(run, name, layout), failure)
    table.inert, writer = file.inert, None
    try:
        if destination.path is not None and destination.remapping is not None:
            layout = _remap_to_existing_layer(run, name)
            if not destination.is_in_database_file:
                file.continue_from(destination.path)
            writer = file.open(*layout)
            table.sink = _remapping_sink(run, destination.remapping, table.fields, crs, writer)
        else:
            table.sink = file.open(*layout, destination.layer)
            table.in_bulk = file.append_to_csv if file.path.suffix.lower() == ".csv" else None
        yield table
    finally:
        last_references = [table.sink, writer]
        table.sink = writer = None
        run.awaiting(last_references.clear)  # which closes the file, and builds any spatial index
    run.awaiting(
        file.confirm, Census(table.written.rows) if layout[1] == QgsWkbTypes.Type.NoGeometry else table.written
    )


def _path_aside(run: Run, name: str, layout: tuple[QgsFields, Any, QgsCoordinateReferenceSystem]) -> Path:
    """The file that is to replace the destination, or else a spool from which the rows are to be delivered."""
    destination, deliveries = run.destinations[name], run.staging.deliveries
    if destination.path is None:
        spool = run.staging.folder(name, Path(QgsProcessingUtils.tempFolder()) / name) / "spool.gpkg"
        run.staging.last_deliveries.append(partial(through_provider, run, name, spool, *layout))
    elif destination.is_in_database_file:
        spool = run.staging.folder(name, destination.path) / "spool.gpkg"
        database: Any = deliveries.setdefault(destination.path.resolve(), DatabaseFile(run, destination.path))
        database.spools[name] = spool
    else:
        return run.output_path(name)
    return spool


def _remap_to_existing_layer(run: Run, name: str) -> tuple[QgsFields, Any, QgsCoordinateReferenceSystem]:
    """Appended rows take the fields, geometry type and CRS of those that are there, which are returned."""
    destination = run.destinations[name]
    existing = QgsVectorLayer(str(destination), "existing", "ogr")
    if not existing.isValid():
        raise InputError(f"{name} is to be appended to {destination}, which is not there. Check it, or do not append.")
    destination.remapping.setDestinationFields(existing.fields())
    destination.remapping.setDestinationWkbType(existing.wkbType())
    destination.remapping.setDestinationCrs(existing.crs())
    return existing.fields(), existing.wkbType(), existing.crs()


def _remapping_sink(
    run: Run, remapping: Any, fields: QgsFields, crs: QgsCoordinateReferenceSystem, writer: QgsFeatureSink
) -> QgsFeatureSink:
    remapping.setSourceCrs(crs)
    sink = QgsRemappingProxyFeatureSink(remapping, writer)
    context = QgsExpressionContext(run.context.expressionContext())
    context.setFields(fields)
    sink.setExpressionContext(context)
    sink.setTransformContext(run.context.transformContext())
    return sink
