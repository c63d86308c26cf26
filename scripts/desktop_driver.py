"""Within the QGIS that desktop.py starts: what takes the steps, and the eyes and hands that they share."""

from __future__ import annotations

import json
import os
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, Callable

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QMessageBox, QWidget

FOLDER = Path(os.environ["JK_TOUR_FOLDER"])
PLUGIN = "jackknife_kriging"
_PATIENCE = 150  # seconds, after which QGIS is taken to be stuck
iface = qgis.utils.iface
record: dict[str, Any] = {"complaints": [], "failures": {}}
"""What the steps saw. `failures` has the traceback of each that did not reach its end."""


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        QTest.qWait(50)


def picture(widget: QWidget, name: str) -> None:
    QTest.qWait(120)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    widget.grab().save(str(FOLDER / f"{name}.png"))


def menu() -> dict[str, QAction]:
    menus = [action.menu() for action in iface.pluginMenu().actions() if "Jackknife" in action.text()]
    return {action.text(): action for entry in menus for action in entry.actions()}


def layer(name: str) -> Any:
    """The uppermost of that name, with or without its grade."""
    layers = QgsProject.instance().layerTreeRoot().findLayers()
    return next(node.layer() for node in layers if node.name().partition(":")[0] == name)


def plugin_module(name: str) -> Any:
    """As it is loaded now."""
    return import_module(f"{PLUGIN}.{name}")


def load_plugin() -> None:
    qgis.utils.loadPlugin(PLUGIN)
    qgis.utils.startPlugin(PLUGIN)


def example() -> dict[str, Any]:
    """A new project with the example, and the parameters that name its samples."""
    if PLUGIN not in qgis.utils.plugins:
        load_plugin()
    QgsProject.instance().clear()
    menu()["Load the example"].trigger()
    return {"INPUT": layer("Example samples").id(), "FIELD": "au"}


def show(dialog: QWidget) -> None:
    plugin_module("algorithms.framework.compat").show_algorithm_dialog(dialog)


def open_dialog() -> Any:
    dialogs = plugin_module("algorithms.framework.compat").algorithm_dialogs()
    return next(dialog for dialog in dialogs if dialog.isVisible())


def open_variogram() -> Any:
    menu()["Variogram…"].trigger()
    return next(widget for widget in QApplication.topLevelWidgets() if widget.windowTitle() == "Variogram")


def open_dock() -> Any:
    menu()["Benches and sections"].trigger()
    return iface.mainWindow().findChild(QDockWidget, "JackknifeKrigingViewer")


def batch_dialog(algorithm: Any, rows: Sequence[Mapping[str, Any]]) -> Any:
    """Filled in with the parameters of each row. A Path is an output."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    while panel.batchRowCount() < len(rows):
        panel.addRow()
    for row, parameters in enumerate(rows):
        for name, value in parameters.items():
            column = panel.parameter_to_column[name]
            if isinstance(value, Path):
                panel.tblParameters.cellWidget(row + 1, column).setValue(str(value))
            else:
                panel.wrappers[row][column].setParameterValue(value, context)
    return dialog


def note_complaint(message: str, tag: str, level: Any) -> None:
    if level in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical):
        record["complaints"].append(f"{tag}: {message}")


def dismiss_message() -> None:
    """A message box would wait for ever."""
    if isinstance(box := QApplication.activeModalWidget(), QMessageBox):
        record["complaints"].append(f"Processing, in a box: {box.text()}")
        box.reject()


def save_record() -> None:
    (FOLDER / "record.json").write_text(json.dumps(record, default=str))


def take_steps(steps: Sequence[str]) -> None:
    """The record is saved before each, so that it tells where QGIS crashed."""
    watch = QTimer(interval=1000, timeout=dismiss_message)
    watch.start()
    QgsApplication.messageLog().messageReceived.connect(note_complaint)
    sys.excepthook = lambda *error: record["complaints"].append("".join(traceback.format_exception(*error)))
    iface.mainWindow().setGeometry(0, 0, 1300, 940)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    failures = record["failures"] = dict.fromkeys(steps, "QGIS ended before this step.")
    for step in steps:
        failures[step] = "QGIS ended during this step."
        save_record()
        module, function = step.split(".")
        try:
            getattr(import_module(module), function)()
            del failures[step]
        except Exception:
            failures[step] = traceback.format_exc()
    save_record()
    if failures:
        os._exit(1)  # what a failed step has left open might keep QGIS from ending
    end_qgis()


def end_qgis() -> None:
    """As a user would, so that a crash on the way out shows in the exit code."""
    QgsProject.instance().clear()  # or QGIS would ask whether to save it
    QTimer.singleShot(_PATIENCE * 1000, partial(os._exit, 1))
    QTimer.singleShot(0, iface.actionExit().trigger)


def start(steps: Sequence[str]) -> None:
    QTimer.singleShot(1000, partial(take_steps, steps))
