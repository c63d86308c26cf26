"""The dock's section: its layers, its line on the map, and its chart."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsMapLayerProxyModel,
    QgsPointXY,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFormLayout, QHBoxLayout, QPushButton, QWidget

from ...algorithms.framework.snapshots import Features
from ...algorithms.inputs.groups.scene import SceneLayers, read_scene
from ...algorithms.inputs.tables.composites import hole_field_of
from ...algorithms.outputs.loading import benches_of
from ...algorithms.outputs.styles import colour_limits
from ...algorithms.reports.sections import draw_section, frame_of
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.checks.sections import View
from ...jk_plugin.geometry.section import Section
from ..plot import Plot
from ..task import RunTask
from ..variogram.number_box import NumberBox
from .bench import has_elevations
from .drawing import LineTool, MapLines
from .watch import LayerWatch

_KINDS = {
    "INPUT": ("Composites", QgsMapLayerProxyModel.Filter.PointLayer),
    "TRACES": ("Traces", QgsMapLayerProxyModel.Filter.LineLayer),
    "SOLIDS": ("Solids", QgsMapLayerProxyModel.Filter.PolygonLayer),
    "SURFACE": ("Ground", QgsMapLayerProxyModel.Filter.RasterLayer),
}
_GROUND_WORDS = ("ground", "surface", "topo", "dem", "dtm")
_AFTER_A_CHANGE = 50  # milliseconds, so that a burst of edits is read once


class SectionPanel(QWidget):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas, self.tool = canvas, LineTool(canvas)
        self.plot, self.width_box = Plot("Press 'Draw a section', and drag a line over the model."), NumberBox(1e-6)
        self.plot.setMinimumSize(320, 230)
        self.draw = QPushButton("Draw a section", checkable=True)
        self.back = QPushButton("◀")
        self.forward = QPushButton("▶")
        self.boxes = {name: QgsMapLayerComboBox() for name in _KINDS}
        self._model: QgsRasterLayer | None = None
        self._layers: SceneLayers | None = None
        self._line = MapLines(canvas, self, "black")
        self._watch = LayerWatch(self)
        self._read_soon = QTimer(self, singleShot=True, interval=_AFTER_A_CHANGE)
        self._limits = 0.0, 1.0
        self.running: RunTask | None = None
        self.section: Section | None = None
        self.view: View | None = None
        self._chosen: dict[str, Any] = dict.fromkeys(_KINDS)
        self._lay_out()
        self.tool.setButton(self.draw)
        self.destroyed.connect(self.tool.deleteLater)
        self.draw.clicked.connect(lambda is_on: (canvas.setMapTool if is_on else canvas.unsetMapTool)(self.tool))
        self.tool.drawn.connect(self._take_line)
        self._watch.changed.connect(self._read_soon.start)
        self._read_soon.timeout.connect(self._read)
        QgsProject.instance().layerWillBeRemoved[str].connect(self._let_go)
        self.width_box.valueChanged.connect(self._show)
        self.back.clicked.connect(lambda: self.step(-1))
        self.forward.clicked.connect(lambda: self.step(1))

    def _lay_out(self) -> None:
        whole, form, buttons = QHBoxLayout(self), QFormLayout(), QHBoxLayout()
        whole.setContentsMargins(0, 0, 0, 0)
        for button, tip in ((self.back, "Step towards you (Alt+Left)"), (self.forward, "Step away (Alt+Right)")):
            button.setToolTip(tip)
            button.setMaximumWidth(40)
        for button in (self.draw, self.back, self.forward):
            buttons.addWidget(button)
        form.addRow(buttons)
        form.addRow("Width and step", self.width_box)
        for name, (title, kind) in _KINDS.items():
            box = self.boxes[name]
            box.setFilters(kind)
            box.setAllowEmptyLayer(True)
            box.setMaximumWidth(190)
            box.activated.connect(self._take_choices)
            form.addRow(title, box)
        whole.addLayout(form)
        whole.addWidget(self.plot, 1)

    def set_model(self, model: QgsRasterLayer | None) -> None:
        """With the project's uppermost layers that suit it."""
        self._model = model
        if model is not None:
            self.width_box.blockSignals(True)
            self.width_box.setValue(4 * max(model.rasterUnitsPerPixelX(), model.rasterUnitsPerPixelY()))  # four blocks
            self.width_box.blockSignals(False)
        layers = QgsProject.instance().layerTreeRoot().layerOrder()
        for name, box in self.boxes.items():
            offered = [box.layer(place) for place in range(box.count())]
            box.setLayer(next((layer for layer in layers if layer in offered and _suits(name, layer)), None))
        self.draw.setEnabled(model is not None)
        self._take_choices()

    def _take_choices(self) -> None:
        self._chosen = {name: box.currentLayer() for name, box in self.boxes.items()}
        self._read()

    def _let_go(self, layer_id: str) -> None:
        """Left to itself, a box would move on from a removed layer to whichever is next in its list."""
        if self._model is not None and self._model.id() == layer_id:
            self._model = None
            self._read_soon.start()
        for name, layer in self._chosen.items():
            if layer is not None and layer.id() == layer_id:
                self._chosen[name] = None
                self.boxes[name].setLayer(None)
                self._read_soon.start()

    def clear(self) -> None:
        self.section = None
        self._canvas.unsetMapTool(self.tool)
        self._read()

    def step(self, steps: int) -> None:
        if self.section is not None:
            self.section = self.section.shifted(steps * self.width_box.value())
            self._show()

    def _take_line(self, start: QgsPointXY, end: QgsPointXY) -> None:
        if self._model is None:
            return
        transform = QgsCoordinateTransform(
            self._canvas.mapSettings().destinationCrs(), self._model.crs(), QgsProject.instance()
        )
        try:
            self.section = Section(np.array([[tip.x(), tip.y()] for tip in map(transform.transform, (start, end))]))
        except QgsCsException:
            self.plot.show_text("That line is outside the model's CRS. Draw it over the model.")
            return
        if self._layers is None:
            self._read()
        else:
            self._show()

    def _read(self) -> None:
        """The layers are read in the background, and each section is then cut at once until one of them changes."""
        self._read_soon.stop()
        parameters = {"ESTIMATE": self._model, **self._chosen}
        self._watch.follow(layer for layer in parameters.values() if layer is not None)
        task, self.running, self._layers = self.running, None, None
        if task is not None:
            task.cancel()
        self._show()
        if self.section is None or self._model is None:
            return
        try:
            task = self.running = RunTask("Section", "jk:section", parameters, read_scene)
        except InputError as error:
            self.plot.show_text(str(error))
            return
        for signal in (task.taskCompleted, task.taskTerminated):
            signal.connect(partial(self._finish, task))
        self.plot.show_text("Reading the layers…")
        QgsApplication.taskManager().addTask(task)

    def _finish(self, task: RunTask) -> None:
        if task is self.running:
            self.running, self._layers = None, task.result
            if task.result is None:
                self.plot.show_text(task.problem)
            else:
                self._limits = colour_limits(task.result.scene.values)
                self._show()

    def _show(self) -> None:
        lines: list[tuple[QgsGeometry, Any]] = []
        if self._layers is None or self.section is None:
            self.view = None
            self.plot.show_drawing(None)
        else:
            self.view = view = self._layers.scene.view(self.section, self.width_box.value())
            frame = frame_of(self._layers, view)
            frame[:, 0] = 0, view.section.chainages[-1]
            self.plot.show_drawing(partial(draw_section, self._layers, view, frame, self._limits))
            points = [QgsPointXY(*point) for point in view.section.points.tolist()]
            lines = [(QgsGeometry.fromPolylineXY(points), self._layers.crs)]
        self._line.show(lines)


def _suits(name: str, layer: Any) -> bool:
    if name == "SURFACE":
        return not benches_of(layer) and any(word in layer.name().lower() for word in _GROUND_WORDS)
    return has_elevations(layer) and (name != "INPUT" or hole_field_of(Features(layer, None)) is not None)
