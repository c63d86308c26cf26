"""The steps of desktop_tour.py, which QGIS runs in its own Python once it has started."""

from __future__ import annotations

import json
import os
import sys
import time
import traceback
from pathlib import Path
from typing import Any, Callable

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget, QTextEdit, QWidget

FOLDER = Path(os.environ["JK_TOUR_FOLDER"])
PLUGIN = "jackknife_kriging"
iface = qgis.utils.iface
record: dict[str, Any] = {"algorithms": {}, "complaints": []}


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 150
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        QTest.qWait(50)


def picture(widget: QWidget, name: str) -> None:
    QTest.qWait(300)
    wait_until(lambda: not iface.mapCanvas().isDrawing())
    widget.grab().save(str(FOLDER / f"{name}.png"))


def menu() -> dict[str, QAction]:
    menus = [action.menu() for action in iface.pluginMenu().actions() if "Jackknife" in action.text()]
    return {action.text(): action for entry in menus for action in entry.actions()}


def layer(name: str) -> Any:
    return QgsProject.instance().mapLayersByName(name)[0]


def run_from(dialog: Any, name: str) -> None:
    """Press Run, and note what was loaded and how it is drawn."""
    before = set(QgsProject.instance().mapLayers())
    dialog.resize(900, 720)
    dialog.show()
    picture(dialog, f"{name}-dialog")
    dialog.runButton().click()
    wait_until(lambda: dialog.runButton().isEnabled())
    picture(dialog, f"{name}-log")
    loaded = [own for key, own in QgsProject.instance().mapLayers().items() if key not in before]
    record["algorithms"][name] = {
        "results": sorted(dialog.results() or {}),
        "log": dialog.findChild(QTextEdit, "txtLog").toPlainText(),
        "layers": {own.name(): own.renderer() and own.renderer().type() for own in loaded},
    }
    dialog.close()
    picture(iface.mainWindow(), f"{name}-map")
    for own in loaded:
        QgsProject.instance().layerTreeRoot().findLayer(own.id()).setExpanded(False)
        if own.name() != "Estimate":
            QgsProject.instance().layerTreeRoot().findLayer(own.id()).setItemVisibilityChecked(False)


def fit_by_eye() -> None:
    menu()["Variogram…"].trigger()
    dialog = next(widget for widget in QApplication.topLevelWidgets() if widget.windowTitle() == "Variogram")
    dialog.choices.fields["FIELD"].setField("au")
    wait_until(lambda: dialog.plot.figure is not None)
    picture(dialog, "variogram-by-eye")
    dialog.buttons["Estimate blocks…"].click()
    dialog.close()
    run_from(
        next(w for w in QApplication.topLevelWidgets() if w.isVisible() and hasattr(w, "runButton")), "blockestimate"
    )


def run_the_rest() -> None:
    from processing import createAlgorithmDialog

    samples = {"INPUT": layer("Example samples"), "FIELD": "au"}
    holes = {name.upper(): layer(f"Example {name}s") for name in ("collar", "survey", "assay")}
    pits, stope = {"POLYGONS": layer("Example pits")}, FOLDER / "stope.obj"
    stope.write_text("v 0 0 0\nv 60 0 0\nv 0 60 0\nv 0 0 60\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")
    for name, required in {
        "polygonestimate": {**samples, **pits},
        **dict.fromkeys(("variogram", "crossvalidate", "neighbourhood", "decluster", "topcut", "classify"), samples),
        "validate": {**samples, "ESTIMATE": layer("Estimate")},
        "gradetonnage": {"INPUT": layer("Estimate")},
        "importsamples": {"INPUT": str(Path(str(sys.modules[PLUGIN].__file__)).parent / "examples" / "collar.csv")},
        "composite": holes,
        "shell": {**samples, "CUTOFF": 1},
        "importwireframe": {"INPUT": str(stope)},
        "Points to polygon intervals": {**samples, **pits},
        "Drillholes to grade and tonnage": {**holes, "FIELD": "au"},
    }.items():
        run_from(createAlgorithmDialog(f"jk:{name}", required), name)
    stated = {"CLASSES": layer("Classes"), "DENSITY": 2.7, "THICKNESS": 10, "CUTOFFS": "1", "GRADE_UNITS": "g/t"}
    run_from(createAlgorithmDialog("jk:statement", {**samples, **pits, **stated}), "statement")
    lode = {"GEOLOGY": layer("Example geology"), "GEOLOGY_FIELD": "rock", "CODES": "lode", "CRS": "EPSG:32751"}
    stated = {"FIELD": "au", "EXTRA_FIELDS": ["cu"], "SURFACE": layer("Example ground"), "CUTOFFS": "1", "DENSITY": 3}
    name = "Drillholes to resource statement"
    run_from(createAlgorithmDialog(f"jk:{name}", {**holes, **lode, **stated}), name)


def run_a_batch() -> None:
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("jk:blockestimate")
    dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    panel, context = dialog.mainWidget(), QgsProcessingContext()
    context.setProject(QgsProject.instance())
    panel.addRow()
    for row, estimator in enumerate(("ordinary", "jackknife")):
        for name, value in {"INPUT": layer("Example samples").id(), "FIELD": "au", "ESTIMATOR": estimator}.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        output = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        output.setValue(str(FOLDER / f"batch-{estimator}.tif"))
    dialog.show()
    dialog.runButton().click()
    wait_until(lambda: dialog.runButton().isEnabled())
    picture(dialog, "batch")
    dialog.close()


def visit() -> None:
    import pyplugin_installer

    iface.mainWindow().setGeometry(0, 0, 1300, 820)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    pyplugin_installer.instance().installFromZipFile(os.environ["JK_TOUR_ZIP"])
    record["menu"] = list(menu())
    menu()["Load the example"].trigger()
    iface.messageBar().clearWidgets()
    picture(iface.mainWindow(), "example")
    fit_by_eye()
    run_the_rest()
    run_a_batch()
    registry = QgsApplication.processingRegistry()
    qgis.utils.unloadPlugin(PLUGIN)
    record["unloaded"] = {"menu": list(menu()), "provider": registry.providerById("jk") is not None}
    qgis.utils.loadPlugin(PLUGIN)
    qgis.utils.startPlugin(PLUGIN)
    record["reloaded"] = {"menu": list(menu()), "algorithms": len(registry.providerById("jk").algorithms())}


def note_complaint(message: str, tag: str, level: Any) -> None:
    if level in (Qgis.MessageLevel.Warning, Qgis.MessageLevel.Critical):
        record["complaints"].append(f"{tag}: {message}")


def main() -> None:
    QgsApplication.messageLog().messageReceived.connect(note_complaint)
    sys.excepthook = lambda *error: record["complaints"].append("".join(traceback.format_exception(*error)))
    try:
        visit()
    except Exception:
        record["failure"] = traceback.format_exc()
    (FOLDER / "tour.json").write_text(json.dumps(record))
    os._exit(0)  # QGIS would ask whether to save the project


QTimer.singleShot(1000, main)
