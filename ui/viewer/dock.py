"""The dock: which model, which bench, and its section."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsRasterLayer
from qgis.gui import QgsDockWidget, QgsMapCanvas
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QLabel, QShortcut, QSlider, QVBoxLayout, QWidget

from ...algorithms.outputs.loading import benches_of
from ...algorithms.outputs.rasters import Bench
from .bench import BenchView, shown_band
from .section import SectionPanel

_ANY_HEIGHT = 2**24 - 1


class ViewerDock(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__("Benches and sections", parent)
        self.setObjectName("JackknifeKrigingViewer")
        self.models = QComboBox()
        self.by_bench = QCheckBox("One bench", checked=True)
        self.with_section = QCheckBox("Section")
        self.slider = QSlider(Qt.Orientation.Horizontal, toolTip="Or Alt+Up and Alt+Down", pageStep=5)
        self.level = QLabel()
        self.bench_view, self.sections = BenchView(canvas, self), SectionPanel(canvas)
        self._benches: list[Bench] = []
        self._taken: QgsRasterLayer | None = None  # not its id, which another layer has in a reopened project
        self._lay_out()
        self._soon = QTimer(self, singleShot=True, interval=0)  # once the layers have their names and places
        self._soon.timeout.connect(self._list_models)
        for signal in (QgsProject.instance().layersAdded, QgsProject.instance().layersRemoved):
            signal.connect(self._layers_changed)
        QgsProject.instance().cleared.connect(self.sections.clear)
        self.models.activated.connect(self._take_model)
        self.slider.valueChanged.connect(self._show_bench)
        self.by_bench.toggled.connect(self._show_bench)
        self.with_section.toggled.connect(self._show_sections)
        self.openedStateChanged.connect(self._open_or_close)
        for key, action in {
            "Up": lambda: self.slider.setValue(self.slider.value() + 1),
            "Down": lambda: self.slider.setValue(self.slider.value() - 1),
            "Left": lambda: self.sections.step(-1),
            "Right": lambda: self.sections.step(1),
        }.items():
            QShortcut(QKeySequence(f"Alt+{key}"), self).activated.connect(action)
        self._list_models()

    def _lay_out(self) -> None:
        self.setWidget(QWidget())
        column, row = QVBoxLayout(self.widget()), QHBoxLayout()
        self.models.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.level.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 16))
        for widget in (self.models, self.by_bench, self.slider, self.level, self.with_section):
            row.addWidget(widget, int(widget is self.slider))
        column.addLayout(row)
        column.addWidget(self.sections, 1)
        self._fit(False)

    def _fit(self, with_section: bool) -> None:
        """Without a section, the dock is one row high."""
        self.sections.setVisible(with_section)
        self.widget().setMaximumHeight(_ANY_HEIGHT if with_section else self.widget().sizeHint().height())

    @property
    def model(self) -> QgsRasterLayer | None:
        return QgsProject.instance().mapLayer(self.models.currentData() or "")

    def _layers_changed(self, _layers: Any) -> None:
        self._soon.start()

    def _list_models(self) -> None:
        chosen = self.models.currentData()
        self.models.clear()
        for layer in QgsProject.instance().layerTreeRoot().layerOrder():
            if isinstance(layer, QgsRasterLayer) and (benches := benches_of(layer)) and not benches[0].measure:
                self.models.addItem(layer.name(), layer.id())
        self.models.setCurrentIndex(max(self.models.findData(chosen), 0))
        if self.model is None or self.model is not self._taken:
            self._take_model()
        else:
            self._show_bench()

    def _take_model(self) -> None:
        model = self.model
        self._taken, self._benches = model, [] if model is None else benches_of(model)[::-1]
        self.slider.blockSignals(True)
        self.slider.setRange(0, max(len(self._benches) - 1, 0))
        self.slider.setValue(0 if model is None else len(self._benches) - (shown_band(model) or 1))
        self.slider.blockSignals(False)
        self.sections.set_model(model)
        self._show_bench()

    def _show_bench(self) -> None:
        model = self.model
        self.slider.setEnabled(model is not None and self.by_bench.isChecked())
        if model is None or not self.by_bench.isChecked() or self.isHidden():
            self.level.setText("Load a block model that has benches." if model is None else "")
            self.bench_view.clear()
        else:
            bench = self._benches[self.slider.value()]
            self.level.setText(f"{bench.bottom:g} to {bench.top:g}")
            self.bench_view.show(model, bench)

    def _show_sections(self, is_on: bool) -> None:
        self._fit(is_on)
        self.sections.clear()
        self.sections.set_model(self.model)

    def _open_or_close(self, is_open: bool) -> None:
        if is_open:
            self._show_bench()
        else:
            self.bench_view.clear()
            self.sections.clear()
