"""The variogram dialog: the inputs, the model and the plot, and the task that joins them."""

from __future__ import annotations

import html
import uuid
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProcessingUtils
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QDialog,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.framework.staging import Staging, unwritable
from ...algorithms.inputs.groups.variogram import MODEL_FILES
from ...algorithms.reports.variogram import draw_panels
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.variogram.file import ModelFile
from ...jk_plugin.variogram.model import Variogram
from ...jk_plugin.variogram.notation import anisotropy_in_words
from .choices import Choices
from .editor import ModelEditor
from .plot import Plot
from .task import VariogramTask


class VariogramDialog(QDialog):
    estimate_requested = pyqtSignal(str, dict)
    """An algorithm's id, and the parameters to open it with."""

    def __init__(self, parent: QWidget | None = None, layer: Any = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Variogram")
        self.choices, self.editor = Choices(), ModelEditor()
        self.plot = Plot("Choose a point layer and a grade field.")
        self.status = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.progress = QProgressBar(visible=False, maximumWidth=160)
        actions = {
            "Refit": partial(self._start, True),
            "Open…": self._ask_to_open,
            "Save…": self._ask_to_save,
            "Estimate blocks…": partial(self._estimate, "jk:blockestimate"),
            "Estimate polygons…": partial(self._estimate, "jk:polygonestimate"),
            "Close": self.reject,
        }
        self.buttons = {title: QPushButton(title, autoDefault=False) for title in actions}
        for title, action in actions.items():
            self.buttons[title].clicked.connect(lambda _checked, action=action: action())
        self._lay_out()

        self.running: VariogramTask | None = None
        self._shown: VariogramTask | None = None
        self._fit_soon, self._pair_soon = (QTimer(self, singleShot=True, interval=wait) for wait in (100, 500))
        self._fit_soon.timeout.connect(partial(self._start, True))
        self._pair_soon.timeout.connect(partial(self._start, False))
        self.choices.samples_changed.connect(self._forget_samples)
        self.choices.lags_changed.connect(self._pair_soon.start)
        self.editor.changed.connect(self._redraw)
        if layer is not None and layer in map(self.choices.layer.layer, range(self.choices.layer.count())):
            self.choices.layer.setLayer(layer)
        self._forget_samples()

    def _lay_out(self) -> None:
        side = QWidget()
        column = QVBoxLayout(side)
        column.addWidget(self.choices)
        column.addWidget(self.editor)
        column.addStretch()
        scroller, splitter = QScrollArea(widgetResizable=True), QSplitter()
        scroller.setWidget(side)
        splitter.addWidget(scroller)
        splitter.addWidget(self.plot)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([420, 720])
        row = QHBoxLayout()
        for title, button in self.buttons.items():
            if title == "Estimate blocks…":
                row.addWidget(self.progress)
                row.addStretch()
            row.addWidget(button)
        whole = QVBoxLayout(self)
        whole.addWidget(splitter, 1)
        whole.addWidget(self.status)
        whole.addLayout(row)
        self.resize(1140, 680)

    # The background work

    def _forget_samples(self) -> None:
        """A model must never be shown, or saved, against other samples than those it was made for."""
        self._stop()
        self._shown = None
        self._redraw()
        self._fit_soon.start()

    def _stop(self) -> None:
        task, self.running = self.running, None
        self._pair_soon.stop()
        self.progress.hide()
        if task is not None:
            task.cancel()

    def _start(self, refit: bool) -> None:
        self._stop()
        try:
            parameters = self.choices.parameters()
            if parameters is None:
                return
            kept = None if refit or self._shown is None else self.editor.variogram()
            statistic = self.choices.statistic.currentText()
            if statistic == "auto" and kept is not None and self._shown is not None:
                statistic = self._shown.statistic
            task = self.running = VariogramTask(parameters, self.choices.variography(), statistic, kept)
        except InputError as error:
            self.status.setText(str(error))
            return
        task.progressChanged.connect(self._show_progress)
        task.taskCompleted.connect(partial(self._finish, task, True, kept is None))
        task.taskTerminated.connect(partial(self._finish, task, False, False))
        self.progress.show()
        QgsApplication.taskManager().addTask(task)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _finish(self, task: VariogramTask, succeeded: bool, was_fitted: bool) -> None:
        if task is not self.running:
            return
        self.running = None
        self.progress.hide()
        if not succeeded or task.layer is None or task.variogram is None:
            self.status.setText(task.problem)
            return
        self._shown, samples = task, task.layer.samples
        self.status.setToolTip("".join(f"<p>{html.escape(note)}</p>" for note in task.log.notes))
        self.editor.set_data(
            samples.dimensions, task.layer.unit, samples.values.var(), task.plots[0].lags.edges[-1] / 2
        )
        if was_fitted:
            self.editor.set_variogram(task.variogram)
        self._redraw()

    def reject(self) -> None:
        self._fit_soon.stop()
        self._stop()
        super().reject()

    # The model

    def _model(self) -> Variogram | None:
        try:
            return None if self._shown is None else self.editor.variogram()
        except InputError as error:
            self.status.setText(str(error))
            return None

    def _redraw(self) -> None:
        self.status.clear()
        shown, variogram = self._shown, self._model()
        self.editor.setEnabled(shown is not None)
        self.buttons["Open…"].setEnabled(shown is not None)
        for title in ("Save…", "Estimate blocks…", "Estimate polygons…"):
            self.buttons[title].setEnabled(variogram is not None)
        if shown is None or shown.layer is None or shown.variogram is None or variogram is None:
            self.plot.show_drawing(None)
            return
        samples, unit = shown.layer.samples, shown.layer.unit
        self.plot.show_drawing(
            partial(
                draw_panels,
                plots=shown.plots,
                variogram=variogram,
                samples=samples,
                statistic=shown.statistic,
                unit=unit,
            )
        )
        summary = f"{len(samples):,} samples, {shown.statistic} statistic."
        self.status.setText(
            " ".join([summary, anisotropy_in_words(variogram, samples.dimensions), *shown.log.warnings])
        )
        if (variogram.anisotropy.axes != shown.variogram.anisotropy.axes).any():
            self._pair_soon.start()  # the plots follow the model's axes

    def save(self, path: Path) -> bool:
        if self._shown is None or self._shown.layer is None:
            return False
        layer, staging = self._shown.layer, Staging()
        try:
            text = ModelFile(self.editor.variogram(), {}, layer.field, layer.samples.dimensions).to_json()
            staging.stage("The model", path).write_text(text, encoding="utf-8")
            staging.commit()
        except (InputError, OSError) as error:
            self.status.setText(
                str(unwritable("The model", path, error.strerror) if isinstance(error, OSError) else error)
            )
            return False
        finally:
            staging.clear()
        return True

    def open_model(self, path: Path) -> None:
        try:
            model = ModelFile.read(path)
            if model.domains:
                raise InputError(
                    "This file has a model for each domain, and the dialog edits one. Edit the file as text."
                )
            self.editor.set_variogram(model.for_domain(""))
        except InputError as error:
            self.status.setText(str(error))

    def _ask_to_open(self) -> None:
        if name := QFileDialog.getOpenFileName(self, "Open a variogram model", "", MODEL_FILES)[0]:
            self.open_model(Path(name))

    def _ask_to_save(self) -> None:
        chooser = QFileDialog(self, "Save the variogram model", "", MODEL_FILES, defaultSuffix="json")
        chooser.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        if chooser.exec() and self.save(Path(chooser.selectedFiles()[0])):
            self.status.setText(f"Saved {chooser.selectedFiles()[0]}")

    def _estimate(self, algorithm: str) -> None:
        path = Path(QgsProcessingUtils.tempFolder()) / f"variogram_{uuid.uuid4().hex[:8]}.json"
        if self._shown is not None and self.save(path):
            self.estimate_requested.emit(algorithm, {**self._shown.parameters, "VARIOGRAM": str(path)})
