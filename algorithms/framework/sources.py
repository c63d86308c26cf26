"""The arguments that refer to the project: layers, extents and CRSs."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsRasterLayer,
    QgsRectangle,
    QgsVectorLayer,
)

from ...jk_plugin.base.errors import InputError
from .arguments import Arguments
from .snapshots import Features, Layer, Raster


class Sources(Arguments):
    """They are all looked up at once, so that nothing later needs the project, which only the main thread may use."""

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> None:
        super().__init__(algorithm, parameters, context)
        self._layers: dict[str, Any] = {}
        self._titles: dict[str, str] = {}
        self.extents: dict[str, tuple[QgsRectangle, QgsCoordinateReferenceSystem]] = {}
        self.systems: dict[str, QgsCoordinateReferenceSystem] = {}
        for definition in algorithm.parameterDefinitions():
            if self.given(definition.name()) and not definition.isDestination():
                self._look_up(definition.name(), definition.type())

    def _look_up(self, name: str, kind: str) -> None:
        algorithm, value = self.algorithm, self.raw(name)
        choices = value if isinstance(value, QgsProcessingFeatureSourceDefinition) else None
        where = {name: choices.source if choices else value}, name, self.context
        if kind == "source" and (layer := algorithm.parameterAsVectorLayer(*where)) is not None:
            self._layers[name] = Features(layer, choices)
        elif kind == "raster" and (layer := algorithm.parameterAsRasterLayer(*where)) is not None:
            self._layers[name] = Raster(layer)
        elif kind == "layer" and isinstance(
            layer := algorithm.parameterAsLayer(*where), (QgsRasterLayer, QgsVectorLayer)
        ):
            self._layers[name] = Raster(layer) if isinstance(layer, QgsRasterLayer) else Features(layer, None)
        elif kind == "extent":
            is_bare = isinstance(value, str) and "[" not in value and value.count(",") == 3
            crs = QgsCoordinateReferenceSystem() if is_bare else algorithm.parameterAsExtentCrs(*where)
            self.extents[name] = algorithm.parameterAsExtent(*where), crs  # bare numbers are not in the project's CRS
        elif kind == "crs":
            self.systems[name] = algorithm.parameterAsCrs(*where)
        if name in self._layers:
            self._titles[name] = self._layers[name].title
        elif not isinstance(value, (str, int, float, list)):
            self._titles[name] = algorithm.parameterDefinition(name).valueAsPythonString(value, self.context).strip("'")

    def adopt_from_project(self, name: str, value: Any) -> None:
        """As `adopt`, for a value that may name a layer or a CRS. Call it on the main thread."""
        self.adopt(name, value)
        self._look_up(name, self.algorithm.parameterDefinition(name).type())

    def adopt_layer(self, name: str, layer: Layer, title: str) -> None:
        """One that the run has made."""
        self.adopt(name, title)
        self._layers[name], self._titles[name] = layer, title

    def title_of(self, name: str) -> str | None:
        """How to type an argument that was given as a layer or another object."""
        return self._titles.get(name)

    def layer(self, name: str) -> Layer | None:
        """A vector or raster layer, or None if none was given or it would not open."""
        return self._layers.get(name)

    def source(self, name: str) -> Features | None:
        if self.given(name) and name not in self._layers:
            raise InputError(f"{name} could not be opened as a vector layer. Check its path and format.")
        return self._layers.get(name)

    def raster(self, name: str) -> Raster | None:
        if self.given(name) and name not in self._layers:
            raise InputError(f"{name} could not be opened as a raster. Check its path and format.")
        return self._layers.get(name)

    def field(self, name: str, source: Features, wanted: str | None = None) -> int | None:
        """The index in `source` of the field that a parameter names, or of one that is `wanted` from its list."""
        wanted = wanted or self.text(name)
        if wanted is None:
            return None
        index = source.fields.lookupField(wanted)
        if index < 0:
            known = ", ".join(source.fields.names()[:40])
            raise InputError(f"{name} is '{wanted}', but the layer has no such field. Choose one of: {known}.")
        return index
