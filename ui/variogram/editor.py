"""The values of a variogram model, one column a structure."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QGridLayout, QGroupBox, QLabel, QPushButton, QWidget

from ...jk_plugin.geometry.ellipsoid import Ellipsoid
from ...jk_plugin.variogram.model import MODELS, Structure, Variogram
from .number_box import NumberBox

_RANGES = {"major": "Range", "minor": "Minor range", "vertical": "Range across"}
_PLANE = {
    "dip": ("Dip of the plane (°)", 90),
    "direction": ("Dip direction (°)", 360),
    "pitch": ("Pitch of the range (°)", 180),
}
_ONLY_IN = {2: ("azimuth",), 3: ("vertical", *_PLANE)}
_TINY = 1e-90


class StructureColumn:
    """The widgets of one structure. In 3D it shows a plane's angles, and keeps its own until one is changed."""

    def __init__(self, structure: Structure) -> None:
        self.model = QComboBox()
        self.model.addItems(MODELS)
        self.model.setCurrentText(structure.model)
        self.boxes = {name: NumberBox(_TINY) for name in ("partial_sill", *_RANGES)}
        self.boxes["azimuth"] = NumberBox(-360, 360, step=5)
        self.boxes.update({name: NumberBox(0, most, step=5) for name, (_, most) in _PLANE.items()})
        self._ranges = ranges = structure.ranges
        attitude = (round(angle, 1) for angle in ranges.attitude)
        for box, value in zip(self.boxes.values(), (structure.partial_sill, *ranges.radii, ranges.azimuth, *attitude)):
            box.setValue(value)
        self._attitude = [self.boxes[name].value() for name in _PLANE]
        self.remove = QPushButton("Remove")
        self.remove.setAutoDefault(False)

    def structure(self) -> Structure:
        sill, major, minor, vertical, azimuth, *attitude = (box.value() for box in self.boxes.values())
        if attitude == self._attitude:
            ranges = replace(self._ranges, major=major, minor=minor, vertical=vertical, azimuth=azimuth)
        else:
            ranges = Ellipsoid.in_plane((major, minor, vertical), *attitude)
        return Structure(self.model.currentText(), sill, ranges)

    def widgets(self) -> dict[str, QWidget]:
        return {"model": self.model, **self.boxes, "remove": self.remove}


class ModelEditor(QGroupBox):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__("Model")
        self.columns: list[StructureColumn] = []
        self._dimensions, self._usual_range = 2, 1.0
        self.nugget, self.add = NumberBox(), QPushButton("Add a structure")
        self.add.setAutoDefault(False)
        self._grid = QGridLayout(self)
        titles = {"model": "Type", "partial_sill": "Partial sill", **_RANGES, "azimuth": "Azimuth (°)"}
        titles.update({name: title for name, (title, _) in _PLANE.items()})
        self._labels = {name: QLabel(title) for name, title in titles.items()}
        for row, widget in enumerate([QLabel("Nugget"), *self._labels.values(), self.add]):
            self._grid.addWidget(widget, row, 0)
        self._grid.addWidget(self.nugget, 0, 1)
        self.nugget.valueChanged.connect(self.changed)
        self.add.clicked.connect(self._add_structure)

    def set_data(self, dimensions: int, unit: str, variance: float, usual_range: float) -> None:
        self._dimensions, self._usual_range, self.nugget.scale = dimensions, usual_range, variance or 1.0
        for name, title in _RANGES.items():
            self._labels[name].setText(f"{title} ({unit})")
        for name, label in self._labels.items():
            label.setVisible(self._shows(name))

    def _shows(self, name: str) -> bool:
        return all(name not in names for dimensions, names in _ONLY_IN.items() if dimensions != self._dimensions)

    def variogram(self) -> Variogram:
        return Variogram(self.nugget.value(), tuple(column.structure() for column in self.columns))

    def set_variogram(self, variogram: Variogram) -> None:
        for widget in (widget for column in self.columns for widget in column.widgets().values()):
            self._grid.removeWidget(widget)
            widget.hide()
            widget.deleteLater()
        self.columns = [StructureColumn(structure) for structure in variogram.structures]
        for position, column in enumerate(self.columns):
            for row, (name, widget) in enumerate(column.widgets().items(), start=1):
                self._grid.addWidget(widget, row, position + 1)
                widget.setVisible(self._shows(name))
            for signal in (column.model.currentIndexChanged, *(box.valueChanged for box in column.boxes.values())):
                signal.connect(self.changed)
            column.remove.clicked.connect(partial(self._remove_structure, position))
        self.nugget.setValue(variogram.nugget)
        self.changed.emit()

    def _add_structure(self) -> None:
        """The new structure takes half of the last one's sill at twice its range, so the total sill stays."""
        nugget, structures = self.nugget.value(), [column.structure() for column in self.columns]
        if structures:
            structures[-1] = replace(structures[-1], partial_sill=structures[-1].partial_sill / 2)
            structures.append(replace(structures[-1], ranges=structures[-1].ranges.scaled(2)))
        else:
            nugget /= 2
            structures.append(Structure("spherical", nugget or self.nugget.scale, Ellipsoid.sphere(self._usual_range)))
        self.set_variogram(Variogram(nugget, tuple(structures)))

    def _remove_structure(self, position: int, _checked: bool = False) -> None:
        """Its sill goes to the last that is left, or to the nugget."""
        nugget, structures = self.nugget.value(), [column.structure() for column in self.columns]
        freed = structures.pop(position).partial_sill
        if structures:
            structures[-1] = replace(structures[-1], partial_sill=structures[-1].partial_sill + freed)
        self.set_variogram(Variogram(nugget if structures else nugget + freed, tuple(structures)))
