"""Real QGIS for the tests: layers in, algorithms run, layers and rasters read back."""

import os
from dataclasses import dataclass

import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QVariant

from jackknife_kriging.algorithms.framework.compat import new_field

UTM = "EPSG:32750"


class Refused(Exception):
    """The algorithm stopped with a message for the user."""


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings, self.errors = [], [], []

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatalError=False):
        self.errors.append(text)


@dataclass
class Outcome:
    results: dict
    feedback: Log
    context: QgsProcessingContext
    values: np.ndarray = None

    def __getitem__(self, name):
        return self.results[name]

    @property
    def log(self):
        return "\n".join(self.feedback.notes + self.feedback.warnings)

    @property
    def warnings(self):
        return "\n".join(self.feedback.warnings)

    def layer(self, name="OUTPUT"):
        return self.context.getMapLayer(self[name]) or QgsVectorLayer(self[name], name, "ogr")

    def rows(self, name="OUTPUT"):
        return read_rows(self.layer(name))


def run(algorithm_id, feedback=None, **parameters):
    """Run an algorithm in this process. A message for the user raises `Refused`; a traceback fails."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
    parameters = {key: str(v) if isinstance(v, os.PathLike) else v for key, v in parameters.items()}
    context, feedback = QgsProcessingContext(), feedback or Log()
    context.setProject(QgsProject.instance())
    valid, message = algorithm.checkParameterValues(parameters, context)
    if not valid:
        raise Refused(message)
    results, succeeded = algorithm.run(parameters, context, feedback)
    message = "\n".join(feedback.errors)
    assert "Traceback" not in message, message
    if not succeeded:
        raise Refused(message)
    return Outcome(results, feedback, context)


def layer_of(geometry_type, wkts, crs=UTM, **columns):
    """A memory layer. A column is text if any of its values is, and else numbers."""
    columns = {name: [v.item() if isinstance(v, np.generic) else v for v in c] for name, c in columns.items()}
    layer = QgsVectorLayer(geometry_type, "layer", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs or ""))
    kinds = {name: str if any(isinstance(v, str) for v in c) else float for name, c in columns.items()}
    layer.dataProvider().addAttributes([new_field(name, kind) for name, kind in kinds.items()])
    layer.updateFields()
    features = []
    for wkt, *values in zip(wkts, *columns.values()):
        features.append(QgsFeature(layer.fields()))
        features[-1].setAttributes(values)
        if wkt:
            features[-1].setGeometry(QgsGeometry.fromWkt(wkt))
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def point_layer(points, crs=UTM, **columns):
    points = np.asarray(points, dtype=float)
    kind = "PointZ" if points.shape[1] == 3 else "Point"
    return layer_of(kind, [f"{kind} ({' '.join(map(repr, p))})" for p in points.tolist()], crs, **columns)


def polygon_layer(wkts, crs=UTM, **columns):
    return layer_of("MultiPolygon", wkts, crs, **columns)


def box(x0, y0, x1, y1):
    return f"POLYGON (({x0} {y0}, {x1} {y0}, {x1} {y1}, {x0} {y1}, {x0} {y0}))"


def saved(layer, path):
    """Write a layer to a file, for qgis_process."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    context = QgsProject.instance().transformContext()
    assert QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), context, options)[0] == 0
    return path


def read_rows(layer):
    """The attributes of a layer or file as dictionaries, with None for NULL."""
    if not isinstance(layer, QgsVectorLayer):
        layer = QgsVectorLayer(str(layer), "layer", "ogr")
    names = layer.fields().names()
    return [
        {name: None if isinstance(value, QVariant) else value for name, value in zip(names, f.attributes())}
        for f in layer.getFeatures()
    ]


def read_raster(path):
    """A raster as (bands, rows, columns), with NaN for NoData."""
    dataset = gdal.Open(str(path))
    values = dataset.ReadAsArray().astype(float).reshape(-1, dataset.RasterYSize, dataset.RasterXSize)
    return np.where(values == dataset.GetRasterBand(1).GetNoDataValue(), np.nan, values)
