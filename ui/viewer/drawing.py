"""Lines on the map: those that the dock shows, and the one that the user draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsGeometry, QgsPointXY, QgsProject, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...algorithms.outputs.styles import OUTLINE_COLOURS
from ...jk_plugin.checks.sections import SOLID

_A_CLICK = 5  # pixels
_LINE_WIDTH = 2  # pixels


class MapLines(QObject):
    """Lines over the map, which keep their place on the ground when the map takes another CRS."""

    def __init__(self, canvas: QgsMapCanvas, parent: QObject, colour: str = OUTLINE_COLOURS[SOLID]) -> None:
        super().__init__(parent)
        self._canvas, self._colour = canvas, QColor(colour)
        self._lines: Sequence[tuple[QgsGeometry, Any]] = ()
        self.band: QgsRubberBand | None = None
        canvas.destinationCrsChanged.connect(self._redraw)
        canvas.transformContextChanged.connect(self._redraw)

    def show(self, lines: Sequence[tuple[QgsGeometry, Any]]) -> None:
        """These lines, each in its CRS, in place of the earlier ones."""
        self._lines = lines
        self._redraw()

    def _redraw(self) -> None:
        if self.band is not None and not sip.isdeleted(self.band):
            sip.delete(self.band)
        self.band = None
        if self._lines:
            self.band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry)
            self.band.setColor(self._colour)
            self.band.setWidth(_LINE_WIDTH)
            for line, crs in self._lines:
                self.band.addGeometry(self._on_the_map(line, crs), None)

    def _on_the_map(self, line: QgsGeometry, crs: Any) -> QgsGeometry:
        """Empty, if the map's CRS has no place for it."""
        moved, map_crs = QgsGeometry(line), self._canvas.mapSettings().destinationCrs()
        try:
            moved.transform(QgsCoordinateTransform(crs, map_crs, QgsProject.instance()))
        except QgsCsException:
            return QgsGeometry()
        return moved if moved.boundingBox().isFinite() else QgsGeometry()


class LineTool(QgsMapTool):
    """Drag from one end to the other, or click on each. The right button gives up."""

    drawn = pyqtSignal(QgsPointXY, QgsPointXY)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._start: QgsPointXY | None = None
        self._line = MapLines(canvas, self, "black")
        canvas.destinationCrsChanged.connect(self._give_up)

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._give_up()
        elif self._start is None:
            self._start = event.mapPoint()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._start is not None:
            line = QgsGeometry.fromPolylineXY([self._start, event.mapPoint()])
            self._line.show([(line, self.canvas().mapSettings().destinationCrs())])

    def canvasReleaseEvent(self, event: Any) -> None:
        start = self._start
        if start is not None and start.distance(event.mapPoint()) > _A_CLICK * self.canvas().mapUnitsPerPixel():
            self._give_up()
            self.drawn.emit(start, event.mapPoint())

    def deactivate(self) -> None:
        self._give_up()
        super().deactivate()

    def _give_up(self) -> None:
        self._start = None
        self._line.show([])
