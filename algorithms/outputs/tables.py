"""Vector layers and tables out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsPoint,
    QgsWkbTypes,
)

from ...jk_plugin.arrays import Floats
from ..framework.run import Run
from ..framework.staging import unwritable
from .table_files import file_writer, goes_to_file, inert, is_whole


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
        return inert(value) if self._is_csv and isinstance(value, str) else value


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
    table = Table(run, name, file_writer(run, name, path, fields, geometry_type, crs), fields, is_csv)
    try:
        yield table
    finally:
        table.sink = None  # closes the file
    if table.rows and not is_whole(path, table.rows):
        raise unwritable(name, run.results[name], "the file is incomplete")
