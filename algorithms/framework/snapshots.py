"""Input layers, as they stood when the run began.

A run works in a thread of its own, and a project's layers belong to the main one, where the user may edit or
remove them meanwhile. So all that a run needs of a layer is taken beforehand, and the layer is not touched again.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from .gdal_errors import opened_if_possible

_JSON_VALUE = r'-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?|"[^"\\]*"'


class Layer:
    """Where a layer comes from: its `provider` and `uri`, and if it is in a file, the `path` and its name there."""

    def __init__(self, layer: QgsMapLayer) -> None:
        self.id: str = layer.id()
        self.provider: str = layer.providerType()
        self.uri: str = layer.source()
        self.title: str = layer.publicSource()
        parts = QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)
        self.path = Path(parts.get("path") or "")
        self.name_in_file: str | None = parts.get("layerName") or None
        self.is_as_its_source = True
        """Whether opening its `uri` again would give just what this run sees."""
        crs = layer.crs()  # a GeoPackage cannot have none, and says 'Undefined geographic SRS'
        self.crs = QgsCoordinateReferenceSystem() if re.match(r'\w+\["Undefined', crs.toWkt()) else crs


class Raster(Layer):
    """`no_data` has, for each band, the ranges of values that the layer's own settings make NoData."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        super().__init__(layer)
        provider = layer.dataProvider()
        bands = (provider.userNoDataValues(number + 1) for number in range(layer.bandCount()))
        self.no_data = [[(span.min(), span.max()) for span in ranges] for ranges in bands]
        self.is_as_its_source = not any(self.no_data)
        parts = QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)
        self.options: list[str] = list(parts.pop("openOptions", None) or [])
        self.name_for_gdal = (
            QgsProviderRegistry.instance().encodeUri(self.provider, parts) if self.options else self.uri
        )


class Features(Layer):
    """A vector layer under its filter, and under the selection, filter and limit that were chosen for the run.

    Invalid geometries are let through, for the readers to repair and report.
    """

    def __init__(self, layer: QgsVectorLayer, choices: QgsProcessingFeatureSourceDefinition | None) -> None:
        super().__init__(layer)
        self.fields, self.wkb_type = layer.fields(), layer.wkbType()
        self._source, self._request = QgsVectorLayerFeatureSource(layer), QgsFeatureRequest()
        self._selected = set(layer.selectedFeatureIds()) if choices and choices.selectedFeaturesOnly else None
        self._limit = choices.featureLimit if choices and choices.featureLimit >= 0 else None
        if expression := getattr(choices, "filterExpression", ""):  # from QGIS 3.32
            scopes = QgsExpressionContextUtils.globalProjectLayerScopes(layer)
            self._request.setFilterExpression(expression).setExpressionContext(QgsExpressionContext(scopes))
        if self._selected is not None:
            self.title += " (selected features)"
        is_changed = layer.isModified() or self.fields != layer.dataProvider().fields()
        self.is_as_its_source = not (is_changed or expression) and self._selected is None and self._limit is None
        self.is_as_stored = self.is_as_its_source and not layer.subsetString()
        """Whether the run sees just what the layer's file holds."""

    @property
    def geometry_type(self) -> QgsWkbTypes.GeometryType:
        return QgsWkbTypes.geometryType(self.wkb_type)

    def read(self, fields: Sequence[int] | None = None) -> Iterator[QgsFeature]:
        """The features in the layer's order, with all their attributes or only those of some `fields`."""
        request = QgsFeatureRequest(self._request)
        if fields is not None:
            request.setSubsetOfAttributes(list(fields))
        features = self._source.getFeatures(request)
        if mixed := [i for i, field in enumerate(self.fields) if field.typeName() == "JSON" and i in (fields or [i])]:
            features = self._with_mixed_values(features, mixed)
        return islice((f for f in features if self._selected is None or f.id() in self._selected), self._limit)

    def _with_mixed_values(self, features: Iterator[QgsFeature], fields: list[int]) -> Iterator[QgsFeature]:
        """A GeoJSON field with both numbers and text is typed as JSON, and QGIS then loses its plain values."""
        dataset = opened_if_possible(self.path) if self.provider == "ogr" else None
        layer = None if dataset is None else dataset.GetLayer(self.name_in_file or 0)
        stored = {} if layer is None else {row.GetFID(): row for row in iter(layer.GetNextFeature, None)}
        for feature in features:
            row = stored.get(feature.id())
            for index in fields if row is not None else ():
                text = _json_text(row, self.fields.at(index).name())
                if text and not text.startswith(("{", "[")):
                    feature.setAttribute(index, json.loads(text) if re.fullmatch(_JSON_VALUE, text) else text)
            yield feature


def _json_text(row: ogr.Feature, name: str) -> str:
    return row.GetFieldAsString(name) if row.GetFieldIndex(name) >= 0 else ""
