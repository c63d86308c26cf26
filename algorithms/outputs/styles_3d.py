"""How solids and holes look in QGIS's 3D view."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.util import find_spec

from qgis.core import QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtGui import QColor

from ..framework.compat import keep_own_elevations


def show_in_3d(layer: QgsVectorLayer, colours: Mapping[str, str]) -> None:
    """At their own elevations, with a colour for the features that pass each test. Some builds of QGIS have no 3D."""
    if find_spec("qgis._3d") is None or not QgsWkbTypes.hasZ(layer.wkbType()):
        return
    from qgis import _3d

    root = _3d.QgsRuleBased3DRenderer.Rule(None)
    for test, colour in colours.items():
        if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
            symbol = _3d.QgsLine3DSymbol()
            symbol.setRenderAsSimpleLines(True)
            symbol.setWidth(1.5)
        else:
            symbol = _3d.QgsPolygon3DSymbol()
            symbol.setAddBackFaces(True)
        material = _3d.QgsPhongMaterialSettings()
        material.setDiffuse(QColor(colour))
        material.setAmbient(QColor(colour).darker(160))
        material.setSpecular(QColor("black"))
        keep_own_elevations(symbol, material)
        root.appendChild(_3d.QgsRuleBased3DRenderer.Rule(symbol, test))
    renderer = _3d.QgsRuleBased3DRenderer(root)
    renderer.setLayer(layer)
    layer.setRenderer3D(renderer)
