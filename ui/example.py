"""The synthetic deposit that ships with the plugin, as layers of the project."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeatureRequest, QgsFillSymbol, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..algorithms.installation import EXAMPLES
from ..algorithms.outputs.styles import GRADES, style_features


def example_layer(file_name: str, title: str) -> QgsVectorLayer:
    """A copy in memory, so that edits never reach the plugin's own files."""
    stored = QgsVectorLayer(str(EXAMPLES / file_name), title, "ogr")
    layer = stored.materialize(QgsFeatureRequest())
    layer.setCustomProperty("skipMemoryLayersCheck", 1)
    return layer


def load_example(iface: Any) -> None:
    pits, samples = example_layer("pits.geojson", "Example pits"), example_layer("samples.geojson", "Example samples")
    pits.renderer().setSymbol(
        QgsFillSymbol.createSimple({"style": "no", "outline_color": "#d55e00", "outline_width": "0.7"})
    )
    style_features(samples, "au", GRADES)
    tables = [example_layer(f"{name}.csv", f"Example {name}s") for name in ("assay", "survey", "collar")]
    geology = example_layer("geology.csv", "Example geology")
    ground = QgsRasterLayer(str(EXAMPLES / "ground.tif"), "Example ground")
    for layer in (ground, geology, *tables, pits, samples):
        QgsProject.instance().addMapLayer(layer)
    QgsProject.instance().layerTreeRoot().findLayer(ground.id()).setItemVisibilityChecked(False)
    iface.setActiveLayer(samples)
    iface.zoomToActiveLayer()
