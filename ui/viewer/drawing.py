"""Lines on the map: those that the dock shows, and the one that the user draws."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor

from ...algorithms.outputs.styles import OUTLINE_COLOURS
from ...jk_plugin.checks.sections import SOLID

_A_CLICK = 5  # pixels


def redrawn(
    canvas: QgsMapCanvas,
    earlier: QgsRubberBand | None,
    lines: Sequence[tuple[QgsGeometry, Any]],
    colour: str = OUTLINE_COLOURS[SOLID],
) -> QgsRubberBand | None:
    """These lines, each in its CRS, in place of the earlier ones."""
    if earlier is not None and not sip.isdeleted(earlier):
        sip.delete(earlier)
    if not lines:
        return None
    band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
    band.setColor(QColor(colour))
    band.setWidth(2)
    for line, crs in lines:
        band.addGeometry(line, crs)
    return band


class LineTool(QgsMapTool):
    """Drag from one end to the other, or click on each. The right button gives up."""

    drawn = pyqtSignal(QgsPointXY, QgsPointXY)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._start: QgsPointXY | None = None
        self._line: QgsRubberBand | None = None

    def canvasPressEvent(self, event: Any) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            self._give_up()
        elif self._start is None:
            self._start = event.mapPoint()

    def canvasMoveEvent(self, event: Any) -> None:
        if self._start is not None:
            line = QgsGeometry.fromPolylineXY([self._start, event.mapPoint()])
            self._line = redrawn(
                self.canvas(), self._line, [(line, self.canvas().mapSettings().destinationCrs())], "black"
            )

    def canvasReleaseEvent(self, event: Any) -> None:
        start = self._start
        if start is not None and start.distance(event.mapPoint()) > _A_CLICK * self.canvas().mapUnitsPerPixel():
            self._give_up()
            self.drawn.emit(start, event.mapPoint())

    def deactivate(self) -> None:
        self._give_up()
        super().deactivate()

    def _give_up(self) -> None:
        self._start, self._line = None, redrawn(self.canvas(), self._line, [])
