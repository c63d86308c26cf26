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
from qgis.gui import QgsMapCanvas
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QTimer
from qgis.PyQt.QtXml import QDomDocument

from ...algorithms.framework.compat import show_band
from ...algorithms.inputs.layers.polygons import wireframes_of
from ...algorithms.outputs.loading import benches_of
from ...algorithms.outputs.rasters import Bench
from ...algorithms.outputs.sections import lines_of
from ...jk_plugin.geometry.mesh import Mesh
from .drawing import MapLines
from .watch import LayerWatch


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
        self._first_bands: dict[QgsRasterLayer, int] = {}
        self._overridden: set[str] = set()
        self._solids: dict[QgsVectorLayer, list[Mesh]] = {}
        self.outlines = MapLines(canvas, self)
        self._soon = QTimer(self, singleShot=True, interval=0)  # once for a burst of changes, and after the last
        self._soon.timeout.connect(self._refresh)
        self._watch = LayerWatch(self)
        self._watch.changed.connect(self._forget_solids)
        for signal in (self._watch.changed, self._watch.restyled, canvas.layersChanged):
            signal.connect(self._soon.start)

    def show(self, model: QgsRasterLayer, bench: Bench) -> None:
        self._shown = model.id(), bench
        self._refresh()

    def clear(self) -> None:
        """Put everything back."""
        self._shown = None
        for layer, band in self._first_bands.items():
            if not sip.isdeleted(layer):
                show_band(layer, band)
        self._first_bands.clear()
        self._follow([])
        self._draw({}, [])

    def _refresh(self) -> None:
        model = None if self._shown is None else QgsProject.instance().mapLayer(self._shown[0])
        if self._shown is None or model is None:
            return
        bench, renderers, lines = self._shown[1], {}, []
        for layer in QgsProject.instance().mapLayers().values():
            if isinstance(layer, QgsRasterLayer) and layer.extent().intersects(model.extent()):
                self._step(layer, bench)
        layers = list(filter(has_elevations, self._canvas.layers()))
        self._follow(layers)
        for layer in layers:
            if layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry:
                renderers[layer] = _filtered(layer, bench)
            elif solids := self._solids_of(layer):
                renderers[layer], middle = QgsNullSymbolRenderer(), (bench.bottom + bench.top) / 2
                lines += [(layer, mesh.cut(mesh.triangles[..., 2] - middle)[..., :2]) for mesh in solids]
        styles = {layer.id(): _style_with(layer, drawn) for layer, drawn in renderers.items() if drawn is not None}
        self._draw(styles, lines)

    def _step(self, layer: QgsRasterLayer, bench: Bench) -> None:
        """To the band of the same measure that holds the middle of the bench, if it has one."""
        benches, shown, middle = benches_of(layer), shown_band(layer), (bench.bottom + bench.top) / 2
        if not shown:
            return
        for band, held in enumerate(benches, start=1):
            if band != shown and held.measure == benches[shown - 1].measure and held.bottom <= middle < held.top:
                self._first_bands.setdefault(layer, shown)
                show_band(layer, band)

    def _solids_of(self, layer: QgsVectorLayer) -> list[Mesh]:
        if layer not in self._solids:
            self._solids[layer] = [mesh for _, mesh in wireframes_of(layer.getFeatures(), None)]
        return self._solids[layer]

    def _follow(self, layers: list[QgsVectorLayer]) -> None:
        """Solids are kept only while their layer is watched."""
        self._watch.follow(layers)
        self._solids = {layer: solids for layer, solids in self._solids.items() if layer in layers}

    def _forget_solids(self) -> None:
        self._solids.clear()

    def _draw(self, styles: dict[str, str], lines: list[tuple[QgsVectorLayer, Any]]) -> None:
        others = {key: xml for key, xml in self._canvas.layerStyleOverrides().items() if key not in self._overridden}
        self._canvas.setLayerStyleOverrides({**others, **styles})
        self._overridden = set(styles)
        self.outlines.show([(lines_of(segments), layer.crs()) for layer, segments in lines if len(segments)])
        self._canvas.refresh()


def _filtered(layer: QgsVectorLayer, bench: Bench) -> QgsFeatureRenderer | None:
    """Its own style, for the features that reach into the bench. None for a style that takes no rules."""
    rules = QgsRuleBasedRenderer.convertFromRenderer(layer.renderer())
    if rules is None:
        return None
    root = QgsRuleBasedRenderer.Rule(None)
    within = QgsRuleBasedRenderer.Rule(
        None, 0, 0, f"z_max($geometry) >= {bench.bottom!r} AND z_min($geometry) < {bench.top!r}"
    )
    for rule in rules.rootRule().children():
        within.appendChild(rule.clone())
    root.appendChild(within)
    renderer = QgsRuleBasedRenderer(root)
    rules.copyRendererData(renderer)
    return renderer


def _style_with(layer: QgsVectorLayer, renderer: QgsFeatureRenderer) -> str:
    style, document = QgsMapLayerStyle(), QDomDocument()
    style.readFromLayer(layer)
    document.setContent(style.xmlData())
    whole = document.documentElement()
    whole.replaceChild(renderer.save(document, QgsReadWriteContext()), whole.firstChildElement("renderer-v2"))
    return document.toString()
