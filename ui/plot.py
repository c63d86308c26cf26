"""A chart in a widget."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QImage, QPixmap
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy

from ..algorithms.installation import remedy_for_missing
from ..algorithms.reports.fonts import use_fonts


class Plot(QLabel):
    """Shows what a function draws on a matplotlib Figure.

    It renders to an image, because matplotlib's own Qt canvas may bind to another Qt than the one in QGIS.
    """

    def __init__(self, placeholder: str) -> None:
        super().__init__(placeholder)
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setWordWrap(True)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.figure: Any = None
        self._placeholder = self._text = placeholder
        self._draw: Callable[[Any], None] | None = None
        self._soon = QTimer(self, singleShot=True, interval=20)  # one drawing for a burst of changes
        self._soon.timeout.connect(self._render)

    def show_drawing(self, draw: Callable[[Any], None] | None) -> None:
        self._draw, self._text = draw, self._placeholder
        self._soon.start()

    def show_text(self, text: str) -> None:
        self.show_drawing(None)
        self._text = text

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._soon.start()

    def _render(self) -> None:
        remedy = remedy_for_missing("matplotlib")
        if self._draw is None or remedy:
            self.figure = None
            self.setText(remedy or self._text)
            return
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        sharpness = self.devicePixelRatioF()
        self.figure = Figure((self.width() / 90, self.height() / 90), 90 * sharpness, constrained_layout=True)
        self._draw(self.figure)
        use_fonts(self.figure)
        pixels, (width, height) = FigureCanvasAgg(self.figure).print_to_buffer()
        picture = QPixmap.fromImage(QImage(pixels, width, height, QImage.Format.Format_RGBA8888).copy())
        picture.setDevicePixelRatio(sharpness)
        self.setPixmap(picture)
