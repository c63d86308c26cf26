"""Showing one bench on the map.

Vector layers are never touched: the canvas alone is told to draw them otherwise. So their filters and styles stay as
they are, and an algorithm that runs meanwhile still sees every sample.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeatureRenderer,
    QgsMapLayerStyle,
    QgsNullSymbolRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsReadWriteContext,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtXml import QDomDocument

from ...algorithms.framework.compat import show_band
from ...algorithms.inputs.layers.polygons import wireframes_of
from ...algorithms.outputs.loading import benches_of
from ...algorithms.outputs.rasters import Bench
from ...algorithms.outputs.sections import lines_of
from ...jk_plugin.geometry.mesh import Mesh
from .drawing import redrawn


def has_elevations(layer: Any) -> bool:
    return isinstance(layer, QgsVectorLayer) and QgsWkbTypes.hasZ(layer.wkbType())


def shown_band(layer: QgsRasterLayer) -> int | None:
    """None for a style of several bands."""
    bands = layer.renderer().usesBands() if layer.renderer() else []
    return bands[0] if len(bands) == 1 else None


class BenchView(QObject):
    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._shown: tuple[str, Bench] | None = None
        self._first_bands: dict[str, int] = {}
        self._overridden: set[str] = set()
        self._solids: dict[str, list[Mesh]] = {}
        self._watched: set[str] = set()
        self.outlines: QgsRubberBand | None = None
        canvas.layersChanged.connect(self._refresh)

    def show(self, model: QgsRasterLayer, bench: Bench) -> None:
        self._shown = model.id(), bench
        self._refresh()

    def clear(self) -> None:
        """Put everything back."""
        self._shown = None
        for key, band in self._first_bands.items():
            if (layer := QgsProject.instance().mapLayer(key)) is not None:
                show_band(layer, band)
        self._first_bands.clear()
        self._draw({}, [])

    def _refresh(self) -> None:
        model = None if self._shown is None else QgsProject.instance().mapLayer(self._shown[0])
        if self._shown is None or model is None:
            return
        bench, renderers, lines = self._shown[1], {}, []
        for layer in QgsProject.instance().mapLayers().values():
            if isinstance(layer, QgsRasterLayer) and layer.extent().intersects(model.extent()):
                self._step(layer, bench)
        for layer in filter(has_elevations, self._canvas.layers()):
            self._watch(layer)
            if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
                renderers[layer] = _filtered(layer, bench)
            elif solids := self._solids_of(layer):
                renderers[layer], middle = QgsNullSymbolRenderer(), (bench.bottom + bench.top) / 2
                lines += [(layer, mesh.cut(mesh.triangles[..., 2] - middle)[..., :2]) for mesh in solids]
        self._draw({layer.id(): _style_with(layer, own) for layer, own in renderers.items() if own is not None}, lines)

    def _step(self, layer: QgsRasterLayer, bench: Bench) -> None:
        """To the band of the same measure that holds the middle of the bench, if it has one."""
        benches, shown, middle = benches_of(layer), shown_band(layer), (bench.bottom + bench.top) / 2
        for band, own in enumerate(benches, start=1) if shown else ():
            if shown and band != shown and own.measure == benches[shown - 1].measure and own.bottom <= middle < own.top:
                self._first_bands.setdefault(layer.id(), shown)
                show_band(layer, band)

    def _solids_of(self, layer: QgsVectorLayer) -> list[Mesh]:
        if layer.id() not in self._solids:
            self._solids[layer.id()] = [mesh for _, mesh in wireframes_of(layer.getFeatures(), None)]
        return self._solids[layer.id()]

    def _watch(self, layer: QgsVectorLayer) -> None:
        if layer.id() not in self._watched:
            self._watched.add(layer.id())
            layer.styleChanged.connect(self._refresh)
            for signal in (layer.dataChanged, layer.subsetStringChanged):
                signal.connect(self._forget_solids)

    def _forget_solids(self) -> None:
        self._solids.clear()
        self._refresh()

    def _draw(self, styles: dict[str, str], lines: list[tuple[QgsVectorLayer, Any]]) -> None:
        others = {key: own for key, own in self._canvas.layerStyleOverrides().items() if key not in self._overridden}
        self._canvas.setLayerStyleOverrides({**others, **styles})
        self._overridden = set(styles)
        self.outlines = redrawn(
            self._canvas, self.outlines, [(lines_of(own), layer.crs()) for layer, own in lines if len(own)]
        )
        self._canvas.refresh()


def _filtered(layer: QgsVectorLayer, bench: Bench) -> QgsFeatureRenderer | None:
    """Its own style, for the features that reach into the bench. None for a style that takes no rules."""
    own = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
    if own is None:
        return None
    root = QgsRuleBasedRenderer.Rule(None)
    within = QgsRuleBasedRenderer.Rule(
        None, 0, 0, f"z_max($geometry) >= {bench.bottom!r} AND z_min($geometry) < {bench.top!r}"
    )
    for rule in own.rootRule().children():
        within.appendChild(rule.clone())
    root.appendChild(within)
    renderer = QgsRuleBasedRenderer(root)
    own.copyRendererData(renderer)
    return renderer


def _style_with(layer: QgsVectorLayer, renderer: QgsFeatureRenderer) -> str:
    style, document = QgsMapLayerStyle(), QDomDocument()
    style.readFromLayer(layer)
    document.setContent(style.xmlData())
    whole = document.documentElement()
    whole.replaceChild(renderer.save(document, QgsReadWriteContext()), whole.firstChildElement("renderer-v2"))
    return document.toString()
