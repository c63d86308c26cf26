"""Input layers, as they stood when the run began.

A run works in a thread of its own, and a project's layers belong to the main one, where the user may edit or
remove them meanwhile. So all that a run needs of a layer is taken beforehand, and the layer is not touched again.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)


class Layer:
    """Where a layer comes from: its `provider` and `uri`, and if it is in a file, the `path` and its name there."""

    def __init__(self, layer: QgsMapLayer) -> None:
        self.provider: str = layer.providerType()
        self.uri: str = layer.source()
        self.title: str = layer.publicSource()
        parts = QgsProviderRegistry.instance().decodeUri(self.provider, self.uri)
        self.path = Path(parts.get("path") or "")
        self.name_in_file: str | None = parts.get("layerName") or None
        crs = layer.crs()  # a GeoPackage cannot have none, and says 'Undefined geographic SRS'
        self.crs = QgsCoordinateReferenceSystem() if re.match(r'\w+\["Undefined', crs.toWkt()) else crs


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
        is_changed = layer.subsetString() or layer.isModified() or self.fields != layer.dataProvider().fields()
        self.is_as_stored = not (is_changed or expression) and self._selected is None and self._limit is None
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
        return islice((f for f in features if self._selected is None or f.id() in self._selected), self._limit)
