"""What happens to outputs as QGIS loads them: their styles, and their place among the project's layers."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer

from ..framework.compat import set_band_elevations
from ..framework.run import Run
from .rasters import Bench, bench_named, preview
from .styles import colour_limits, style_like_blocks

Style = Callable[[Any], None]


class _Styler(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        try:
            self._style(layer)
            layer.triggerRepaint()
        except Exception as error:  # whatever goes wrong, the result itself must still load
            feedback.pushWarning(f"The layer {layer.name()} is loaded without its style: {error}")


_stylers: deque[_Styler] = deque(maxlen=1000)  # QGIS does not keep the Python half of them alive


def style_on_load(run: Run, name: str, style: Style) -> None:
    """Apply `style` to the output `name`, if QGIS is going to load it."""

    def attach() -> None:
        destination = run.results.get(name)
        if destination and run.context.willLoadLayerOnCompletion(destination):
            _stylers.append(_Styler(style))
            run.context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_stylers[-1])

    run.afterwards.append(attach)


def benches_of(layer: QgsRasterLayer) -> list[Bench]:
    """One for each band, or none if any band is no bench."""
    names = (layer.bandName(number + 1).partition(": ")[2] for number in range(layer.bandCount()))
    benches = [bench for name in names if (bench := bench_named(name))]
    return benches if len(benches) == layer.bandCount() else []


class Group:
    """Outputs that load together under a title, from the top down in the order that they are added."""

    def __init__(self, run: Run, title: str) -> None:
        self._run, self._tree, self._count = run, _Tree(title), 0

    def add(self, name: str, style: Style, subject: str = "", is_shown: bool = True) -> None:
        """The layer's name gets its `subject`, which is how a legend comes to name the grade."""
        self._count += 1
        style_on_load(self._run, name, partial(self._tree.take, self._count, style, subject, is_shown))

    def add_under_samples(self, name: str, style: Style, subject: str, grade: str) -> None:
        """With the samples on top, in the raster's colours. They are a copy, so that INPUT keeps its own style."""
        source, tree = self._run.source("INPUT"), self._tree
        if source is None:
            return
        where = source.id, source.uri, source.provider

        def with_samples(raster: QgsRasterLayer) -> None:
            style(raster)
            project = raster.project() or QgsProject.instance()
            original = project.mapLayer(where[0])
            copy = QgsVectorLayer(where[1], "", where[2]) if original is None else original.clone()
            if copy.isValid() and copy.featureCount():
                copy.setName("Samples")
                copy.setCustomProperty("skipMemoryLayersCheck", 1)
                alike = partial(style_like_blocks, field=grade, limits=colour_limits(preview(raster.source())))
                tree.take(0, alike, subject, True, project.addMapLayer(copy))

        self.add(name, with_samples, subject)


@dataclass
class _Tree:
    """It holds no part of the run, which it outlives."""

    title: str
    layers: dict[int, tuple[str, bool]] = field(default_factory=dict)

    def take(self, place: int, style: Style, subject: str, is_shown: bool, layer: Any) -> None:
        style(layer)
        layer.setName(f"{layer.name()}: {subject}" if subject else layer.name())
        if isinstance(layer, QgsRasterLayer) and (benches := benches_of(layer)) and not benches[0].measure:
            set_band_elevations(layer, [(bench.bottom, bench.top) for bench in benches])
        self.layers[place] = layer.id(), is_shown
        project = layer.project() or QgsProject.instance()
        self._arrange(project)
        QTimer.singleShot(0, partial(self._arrange, project))  # some versions put a layer in the tree only later

    def _arrange(self, project: QgsProject) -> None:
        root = project.layerTreeRoot()
        found = {place: root.findLayer(layer_id) for place, (layer_id, _) in sorted(self.layers.items())}
        nodes = {place: node for place, node in found.items() if node is not None}
        group = next((node.parent() for node in nodes.values() if node.parent().name() == self.title), None)
        loaded = {layer_id for layer_id, _ in self.layers.values()}
        if group is not None and {node.layerId() for node in group.findLayers()} - loaded:
            group = None  # that of an earlier run, which QGIS took for the place to load into
        if nodes and (group is None or group.children() != list(nodes.values())):
            group = root.insertGroup(0, self.title) if group is None else group
            for place, node in nodes.items():
                moved = group.addLayer(node.layer())
                moved.setItemVisibilityChecked(self.layers[place][1])
                moved.setExpanded(self.layers[place][1] and isinstance(node.layer(), QgsRasterLayer))
                former = node.parent()
                former.removeChildNode(node)
                if former.name() == self.title and not former.children():
                    former.parent().removeChildNode(former)
