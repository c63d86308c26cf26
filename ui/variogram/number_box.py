"""A spin box for numbers of any magnitude."""

from __future__ import annotations

import math
import re

from qgis.PyQt.QtGui import QValidator
from qgis.PyQt.QtWidgets import QDoubleSpinBox

_UNFINISHED = re.compile(r"[+-]?\d*[.,]?\d*([eE][+-]?\d*)?")


class NumberBox(QDoubleSpinBox):
    """Shows significant digits and takes 2.5e-9. A step is `step`, or if that is None, 5% of the value.

    `scale` is the size of a typical value, from which the first step away from 0 is taken.
    """

    def __init__(self, lowest: float = 0.0, highest: float = 1e100, step: float | None = None) -> None:
        self._step, self.scale = step, 1.0
        super().__init__()
        self.setDecimals(100)  # Qt rounds the value itself to this many places
        self.setRange(lowest, highest)
        self.setKeyboardTracking(False)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("0" * 13))

    def textFromValue(self, value: float) -> str:
        return f"{value:.6g}"

    def valueFromText(self, text: str) -> float:
        return float(text.replace(",", "."))

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        try:
            fits = self.minimum() <= self.valueFromText(text) <= self.maximum()
        except ValueError:
            fits = False
        unfinished = QValidator.State.Intermediate if _UNFINISHED.fullmatch(text) else QValidator.State.Invalid
        return QValidator.State.Acceptable if fits else unfinished, text, position

    def stepBy(self, steps: int) -> None:
        if self._step is not None:
            self.setValue(self.value() + steps * self._step)
        elif self.value() == 0:
            self.setValue(steps * self.scale / 100)
        else:
            self.setValue(float(f"{self.value() * math.pow(1.05, steps):.4g}"))
