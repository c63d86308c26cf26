"""The dialog's inputs: which samples, and how to pair them."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QSpinBox, QVBoxLayout, QWidget

from ...algorithms.framework.snapshots import Features
from ...algorithms.inputs.tables.guesses import guessed_parameters
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.data.cleaning import DUPLICATES
from ...jk_plugin.data.negatives import NEGATIVES
from ...jk_plugin.data.numerals import DECIMAL_MARKS
from ...jk_plugin.fitting.experimental import STATISTICS
from ...jk_plugin.fitting.panels import Variography
from .number_box import NumberBox


class Choices(QWidget):
    samples_changed = pyqtSignal()
    lags_changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.layer, self.use_z = QgsMapLayerComboBox(), QCheckBox("Work in 3D, with the points' Z")
        self.layer.setFilters(QgsMapLayerProxyModel.Filter.PointLayer)
        self.fields = {key: QgsFieldComboBox() for key in ("FIELD", "HOLE_FIELD", "Z_FIELD", "DOMAIN_FIELD")}
        self.domains = QgsMapLayerComboBox()
        self.domains.setFilters(QgsMapLayerProxyModel.Filter.PolygonLayer)
        self.domains.setAllowEmptyLayer(True)
        self.domains.setLayer(None)
        for box in self.fields.values():
            box.setAllowEmptyFieldName(True)
        self.typed = {key: _line("none") for key in ("TOP_CUT", "DETECTION_LIMIT")}
        self.rules = {
            "NEGATIVES": _menu(NEGATIVES),
            "DUPLICATES": _menu(DUPLICATES),
            "DECIMAL_MARK": _menu(DECIMAL_MARKS),
        }
        self.statistic = _menu(("auto", *STATISTICS))
        self.lag_count = QSpinBox()
        self.tolerance = NumberBox(1, 90, step=2.5)
        self.lag, self.bandwidth, self.azimuths = _line("to suit the range"), _line("none"), _line("the model's axes")
        self.lag_count.setRange(3, 100)
        self.lag_count.setValue(Variography.lag_count)
        self.lag_count.setKeyboardTracking(False)
        self.tolerance.setValue(Variography.tolerance)
        self._lay_out()
        self._connect()
        self._follow_layer()

    def _lay_out(self) -> None:
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        sections = {
            "Samples": {
                "Layer": self.layer,
                "Grade field": self.fields["FIELD"],
                "": self.use_z,
                "Domain field": self.fields["DOMAIN_FIELD"],
                "Domain solids": self.domains,
            },
            "Sample rules": {
                **{"Drillhole field": self.fields["HOLE_FIELD"], "Elevation field": self.fields["Z_FIELD"]},
                **{"Top cut": self.typed["TOP_CUT"], "Detection limit": self.typed["DETECTION_LIMIT"]},
                **dict(zip(("Negative values", "Samples at one place", "Decimal mark"), self.rules.values())),
            },
            "Lags and directions": {
                **{"Statistic": self.statistic, "Lag": self.lag, "Number of lags": self.lag_count},
                **{"Azimuths": self.azimuths, "Angular tolerance (°)": self.tolerance, "Bandwidth": self.bandwidth},
            },
        }
        for title, rows in sections.items():
            box = QgsCollapsibleGroupBoxBasic(title)
            form = QFormLayout(box)
            for label, widget in rows.items():
                form.addRow(label, widget)
            box.setCollapsed(title != "Samples")
            column.addWidget(box)

    def _connect(self) -> None:
        self.layer.layerChanged.connect(self._follow_layer)
        for box in (*self.fields.values(), *self.rules.values(), self.domains):
            box.currentIndexChanged.connect(self.samples_changed)
        self.use_z.toggled.connect(self.samples_changed)
        for signal in (self.statistic.currentIndexChanged, self.lag_count.valueChanged, self.tolerance.valueChanged):
            signal.connect(self.lags_changed)
        for line in (*self.typed.values(), self.lag, self.bandwidth, self.azimuths):
            changed = self.samples_changed if line in self.typed.values() else self.lags_changed
            line.editingFinished.connect(lambda line=line, changed=changed: _emit_if_edited(line, changed))

    def _follow_layer(self) -> None:
        layer = self.layer.currentLayer()
        guesses = {} if layer is None else guessed_parameters(Features(layer, None))
        for name, box in self.fields.items():
            box.setLayer(layer)
            box.setField(guesses.get(name, ""))
        self.use_z.setChecked(guesses.get("USE_Z", False))
        self.samples_changed.emit()

    def parameters(self) -> dict[str, Any] | None:
        """The samples as the algorithms take them, or None until there is a layer and a field."""
        values = {"INPUT": self.layer.currentLayer(), **{key: box.currentField() for key, box in self.fields.items()}}
        if values["INPUT"] is None or not values["FIELD"]:
            return None
        values.update({key: _number(line, key) for key, line in self.typed.items()}, USE_Z=self.use_z.isChecked())
        values.update({key: box.currentText() for key, box in self.rules.items()}, DOMAINS=self.domains.currentLayer())
        return {key: value for key, value in values.items() if value not in (None, "")}

    def variography(self) -> Variography:
        try:
            azimuths = [float(word) for word in self.azimuths.text().replace(",", " ").split()]
        except ValueError as error:
            raise InputError(f"The azimuths are '{self.azimuths.text()}'. Write them like 0, 45, 90.") from error
        lag, bandwidth = _number(self.lag, "The lag"), _number(self.bandwidth, "The bandwidth")
        return Variography(lag, self.lag_count.value(), azimuths, self.tolerance.value(), bandwidth)


def _line(placeholder: str) -> QLineEdit:
    return QLineEdit(placeholderText=placeholder)


def _menu(options: tuple[str, ...]) -> QComboBox:
    menu = QComboBox()
    menu.addItems(options)
    return menu


def _emit_if_edited(line: QLineEdit, signal: Any) -> None:
    if line.isModified():
        line.setModified(False)
        signal.emit()


def _number(line: QLineEdit, name: str) -> float | None:
    try:
        return float(line.text()) if line.text().strip() else None
    except ValueError as error:
        raise InputError(f"{name} is '{line.text()}'. Write it like 12.5, with a point, or leave it empty.") from error
