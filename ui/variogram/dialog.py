"""The variogram dialog: the inputs, the model and the plot, and the task that joins them."""

from __future__ import annotations

import html
import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsApplication, QgsProcessingUtils
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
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
from ...jk_plugin.fitting.domains import Variograms
from ...jk_plugin.variogram.file import ModelFile
from ...jk_plugin.variogram.model import Variogram
from ...jk_plugin.variogram.notation import anisotropy_in_words
from ..plot import Plot
from ..task import RunTask
from .choices import Choices
from .editor import ModelEditor
from .study import Study, completed


class VariogramDialog(QDialog):
    estimate_requested = pyqtSignal(str, dict)
    """An algorithm's id, and the parameters to open it with."""

    def __init__(self, parent: QWidget | None = None, layer: Any = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Variogram")
        self.choices, self.editor = Choices(), ModelEditor()
        self.plot = Plot("Choose a point layer and a grade field.")
        self.plot.setMinimumSize(480, 360)
        self.domain = QComboBox(visible=False, toolTip="The domain whose model is shown. Each keeps its own.")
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

        self.running: RunTask | None = None
        self._study = Study()
        self._models: dict[str, Variogram] = {}
        self._parameters: dict[str, Any] = {}
        self._fit_soon, self._pair_soon = (QTimer(self, singleShot=True, interval=wait) for wait in (100, 500))
        self._fit_soon.timeout.connect(partial(self._start, False))
        self._pair_soon.timeout.connect(partial(self._start, False))
        self.choices.samples_changed.connect(self._forget_samples)
        self.choices.lags_changed.connect(self._pair_soon.start)
        self.editor.changed.connect(self._redraw)
        self.domain.activated.connect(lambda _index: self._start(False))
        self.take_layer(layer)
        self._forget_samples()

    def take_layer(self, layer: Any) -> None:
        if layer is not None and layer in map(self.choices.layer.layer, range(self.choices.layer.count())):
            self.choices.layer.setLayer(layer)

    def _lay_out(self) -> None:
        side = QWidget()
        column = QVBoxLayout(side)
        column.addWidget(self.choices)
        column.addWidget(self.domain)
        column.addWidget(self.editor)
        column.addStretch()
        scroller, splitter = QScrollArea(widgetResizable=True), QSplitter()
        scroller.setWidget(side)
        splitter.addWidget(scroller)
        splitter.addWidget(self.plot)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([420, 780])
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
        self.resize(1200, 760)

    # The background work

    def _forget_samples(self) -> None:
        """A model must never be shown, or saved, against other samples than those it was made for."""
        self._stop()
        self._study, self._models = Study(), {}
        self.domain.clear()
        self.domain.hide()
        self._redraw()
        if self.isVisible():
            self._fit_soon.start()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._study.layer is None and self.running is None:
            self._fit_soon.start()

    def _stop(self) -> None:
        task, self.running = self.running, None
        self._pair_soon.stop()
        self.progress.hide()
        if task is not None:
            task.cancel()

    def _start(self, refit: bool) -> None:
        """Pair the chosen domain's samples, after fitting whatever lacks a model. A refit is of that domain."""
        self._stop()
        try:
            parameters = self.choices.parameters()
            if parameters is None:
                return
            domain = self.domain.currentData() or ""
            models = {name: model for name, model in self._models.items() if not (refit and name == domain)}
            study, statistic = replace(self._study, models=models, domain=domain), self.choices.statistic.currentText()
            work = partial(completed, study, self.choices.variography(), statistic)
            task = self.running = RunTask("Variogram", "jk:variogram", parameters, work)
        except InputError as error:
            self.status.setText(str(error))
            return
        task.progressChanged.connect(self._show_progress)
        for signal in (task.taskCompleted, task.taskTerminated):
            signal.connect(partial(self._finish, task, set(models)))
        self.progress.show()
        QgsApplication.taskManager().addTask(task)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _finish(self, task: RunTask, kept: set[str]) -> None:
        """What was typed while the task ran is kept too."""
        if task is not self.running:
            return
        self.running = None
        self.progress.hide()
        if task.result is None:
            self.status.setText(task.problem)
            return
        study, earlier = task.result, self._study
        self._study, self._parameters = study, task.parameters
        self._models = {name: self._models[name] if name in kept else fitted for name, fitted in study.models.items()}
        if earlier.layer is None:
            self.status.setToolTip("".join(f"<p>{html.escape(note)}</p>" for note in task.log.notes))
            for name, part in study.layer.samples.parts.items():
                self.domain.addItem(f"Domain {name} ({len(part):,} samples)", name)
            self.domain.setCurrentIndex(self.domain.findData(study.domain))
            self.domain.setVisible(any(study.models))
        samples = study.samples
        self.editor.set_data(
            samples.dimensions, study.layer.unit, samples.values.var(), study.plots[0].lags.edges[-1] / 2
        )
        if study.domain not in kept or study.domain != earlier.domain:
            self.editor.set_variogram(self._models[study.domain])
        self._redraw()

    def reject(self) -> None:
        self._fit_soon.stop()
        self._stop()
        super().reject()

    # The model

    def _model(self) -> Variogram | None:
        """The one in the editor, which becomes its domain's."""
        if self._study.layer is None:
            return None
        try:
            self._models[self._study.domain] = self.editor.variogram()
        except InputError as error:
            self.status.setText(str(error))
            return None
        return self._models[self._study.domain]

    def _redraw(self) -> None:
        self.status.clear()
        study, variogram, samples = self._study, self._model(), self._study.samples
        for widget in (self.editor, self.buttons["Open…"]):
            widget.setEnabled(samples is not None)
        for widget in (
            self.domain,
            *(self.buttons[title] for title in ("Save…", "Estimate blocks…", "Estimate polygons…")),
        ):
            widget.setEnabled(variogram is not None)
        if study.layer is None or samples is None or variogram is None:
            self.plot.show_drawing(None)
            return
        fit, statistic = study.fits[study.domain], self.choices.statistic.currentText()
        statistic = fit.statistic if statistic == "auto" else statistic
        shown: dict[str, Any] = {
            "plots": study.plots,
            "variogram": variogram,
            "samples": samples,
            "unit": study.layer.unit,
        }
        self.plot.show_drawing(lambda figure: draw_panels(figure, statistic=statistic, **shown))
        words = f"{len(samples):,} samples, {statistic} statistic.", anisotropy_in_words(variogram, samples.dimensions)
        self.status.setText(" ".join([*words, *study.sample_warnings, *fit.warnings]))
        now, then = variogram.anisotropy, study.models[study.domain].anisotropy
        if (now.axes != then.axes).any() or not np.allclose(now.radii, then.radii, rtol=0.2):
            self._pair_soon.start()  # the plots follow the model's axes and ranges

    def save(self, path: Path) -> bool:
        layer, staging = self._study.layer, Staging()
        if layer is None or self._model() is None:
            return False
        try:
            text = Variograms(self._models, {}).as_file(layer.field, layer.samples.dimensions).to_json()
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
            self._models = {name: model.for_domain(name) for name in self._models}
        except InputError as error:
            self.status.setText(str(error))
            return
        self.editor.set_variogram(self._models[self._study.domain])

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
        if self.save(path):
            self.estimate_requested.emit(algorithm, {**self._parameters, "VARIOGRAM": str(path)})
