"""The steps of desktop_tour.py, which QGIS runs in its own Python once it has started."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import Any

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.gui import QgsCollapsibleGroupBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QTextEdit, QWidget

from desktop_driver import (
    FOLDER,
    PLUGIN,
    batch_dialog,
    example,
    iface,
    layer,
    load_plugin,
    menu,
    open_dialog,
    open_dock,
    open_variogram,
    picture,
    record,
    show,
    wait_until,
)


def run_from(dialog: Any, name: str, keep: tuple[str, ...] = ("Estimate:",)) -> None:
    """Press Run, and note what was loaded and how it is drawn."""
    before = set(QgsProject.instance().mapLayers())
    dialog.window().resize(900, 720)
    show(dialog)
    picture(dialog, f"{name}-dialog")
    dialog.runButton().click()
    wait_until(lambda: dialog.runButton().isEnabled())
    picture(dialog, f"{name}-log")
    loaded = [output for key, output in QgsProject.instance().mapLayers().items() if key not in before]
    top = QgsProject.instance().layerTreeRoot().children()[0]
    record.setdefault("algorithms", {})[name] = {
        "empty groups": [
            group.name() for group in QgsProject.instance().layerTreeRoot().findGroups() if not group.children()
        ],
        "group": [top.name(), *([node.name(), node.isVisible()] for node in top.children())],
        "results": sorted(dialog.results() or {}),
        "log": dialog.findChild(QTextEdit, "txtLog").toPlainText(),
        "layers": {output.name(): output.renderer() and output.renderer().type() for output in loaded},
    }
    dialog.close()
    picture(iface.mainWindow(), f"{name}-map")
    for output in loaded:
        QgsProject.instance().layerTreeRoot().findLayer(output.id()).setExpanded(False)
        if not output.name().startswith(keep):
            QgsProject.instance().layerTreeRoot().findLayer(output.id()).setItemVisibilityChecked(False)


def fit_by_eye() -> None:
    dialog = open_variogram()
    wait_until(lambda: dialog.plot.figure is not None)
    picture(dialog, "variogram-by-eye")
    dialog.buttons["Estimate blocks…"].click()
    dialog.close()
    run_from(open_dialog(), "blockestimate")


def run_the_rest() -> None:
    from processing import createAlgorithmDialog

    samples = {"INPUT": layer("Example samples"), "FIELD": "au"}
    holes = {name.upper(): layer(f"Example {name}s") for name in ("collar", "survey", "assay")}
    pits, stope = {"POLYGONS": layer("Example pits")}, FOLDER / "stope.obj"
    stope.write_text("v 0 0 0\nv 60 0 0\nv 0 60 0\nv 0 0 60\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")
    for name, required in {
        "polygonestimate": {**samples, **pits},
        **dict.fromkeys(
            ("variogram", "crossvalidate", "neighbourhood", "decluster", "topcut", "classify", "probability"), samples
        ),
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
    lode = {"GEOLOGY": layer("Example geology"), "GEOLOGY_FIELD": "rock", "CODES": "lode", "CRS": "EPSG:32751"}
    stated = {"FIELD": "au", "EXTRA_FIELDS": ["cu"], "SURFACE": layer("Example ground"), "CUTOFFS": "1", "DENSITY": 3}
    name = "Drillholes to resource statement"
    run_from(createAlgorithmDialog(f"jk:{name}", {**holes, **lode, **stated}), name)
    model = {"INPUT": layer("Composites"), "FIELD": "au", "SURFACE": layer("Example ground"), "DENSITY": 3}
    economics = {"PRICES": "2500", "RECOVERIES": "90", "MINING_COST": 3, "PROCESSING_COST": 25, "GRADE_UNITS": "g/t"}
    run_from(createAlgorithmDialog("jk:pit", {**model, **economics, "REVENUE_FACTORS": "0.6, 1.4"}), "pit")


def run_the_whole_job() -> None:
    """From the menu, with only the cut-off and the density typed. Then the statement, from its settings alone."""
    from processing import createAlgorithmDialog

    example()
    menu()["Resource from drillholes…"].trigger()
    dialog = open_dialog()
    opened = dialog.mainWidget().wrappers
    layers = (QgsProject.instance().mapLayer(opened[name].parameterValue()) for name in ("COLLAR", "SURVEY", "ASSAY"))
    record["opened on"] = [*(found and found.name() for found in layers), opened["FIELD"].parameterValue()]
    typed = {"CUTOFFS": "1", "DENSITY": 3, "SURFACE": layer("Example ground"), "OUTPUT_FOLDER": str(FOLDER / "job")}
    dialog.setParameters(typed)
    run_from(dialog, "resource", keep=("Estimate:", "Hole", "Domains"))
    iface.mapCanvas().setExtent(layer("Domains").extent().buffered(120))
    iface.mapCanvas().refresh()
    picture(iface.mainWindow(), "resource-layers")
    settings = {"SETTINGS": str(FOLDER / "job" / "settings.json")}
    run_from(createAlgorithmDialog("jk:statement", settings), "statement", keep=())


def run_a_batch() -> None:
    samples = {"INPUT": layer("Example samples").id(), "FIELD": "au"}
    estimators = "ordinary", "jackknife"
    rows = [{**samples, "ESTIMATOR": name, "OUTPUT": FOLDER / f"batch-{name}.tif"} for name in estimators]
    dialog = batch_dialog(QgsApplication.processingRegistry().createAlgorithmById("jk:blockestimate"), rows)
    show(dialog)
    dialog.runButton().click()
    wait_until(lambda: dialog.runButton().isEnabled())
    picture(dialog, "batch")
    dialog.close()


def see_the_model() -> None:
    """From the composites and the shell of the last job, or from JK_TOUR_MODEL: composites, shell and ground files."""
    from processing import createAlgorithmDialog

    project, canvas = QgsProject.instance(), iface.mapCanvas()
    if files := os.environ.get("JK_TOUR_MODEL"):
        composites, shell, ground = files.split(os.pathsep)
        kept = [
            QgsVectorLayer(composites, "Composites"),
            QgsVectorLayer(shell, "Shell"),
            QgsRasterLayer(ground, "Ground"),
        ]
    else:
        kept = [layer(name).clone() for name in ("Composites", "Shell", "Example ground")]
    project.clear()
    project.addMapLayers(kept)
    project.setCrs(kept[0].crs())
    for output in kept[::2]:
        project.layerTreeRoot().findLayer(output.id()).setItemVisibilityChecked(False)
        project.layerTreeRoot().findLayer(output.id()).setExpanded(False)
    blank = createAlgorithmDialog("jk:blockestimate", {"INPUT": kept[0]})
    record["unfilled grade"] = blank.mainWidget().wrappers["FIELD"].parameterValue() or None
    iface.setActiveLayer(kept[0])
    dialog = open_variogram()
    dialog.choices.typed["TOP_CUT"].setText("" if files else "9")
    QTest.qWait(100)
    wait_until(lambda: dialog.plot.figure is not None and dialog.running is None)
    picture(dialog, "variogram-3d")
    dialog.close()
    menu()["Estimate blocks…"].trigger()
    dialog = open_dialog()
    filled = dialog.createProcessingParameters()
    record["filled"] = {name: filled[name] for name in ("FIELD", "USE_Z", "HOLE_FIELD", "DOMAIN_FIELD")}
    size = {"BLOCK_SIZE": 10, "BENCH_HEIGHT": 10} if files else {"BLOCK_SIZE": 5, "BENCH_HEIGHT": 5, "TOP_CUT": 9}
    dialog.setParameters({"DOMAIN_FIELD": None, "DOMAINS": kept[1], "SURFACE": kept[2], **size})
    canvas.setExtent(kept[1].extent().buffered(60))
    run_from(dialog, "benches", keep=("Estimate:", "Samples:"))
    picture_all_parameters(blank)
    estimate = layer("Estimate")
    elevation = getattr(estimate, "elevationProperties", lambda: None)()
    record["elevations"] = [
        [span.lower(), span.upper()] for span in getattr(elevation, "fixedRangePerBand", dict)().values()
    ]
    step_through(kept[1])
    drawn = {
        "ESTIMATE": estimate,
        "INPUT": kept[0],
        "SOLIDS": kept[1],
        "SURFACE": kept[2],
        "REPORT": str(FOLDER / "s.html"),
    }
    for node in project.layerTreeRoot().children():
        node.setItemVisibilityChecked(False)
    run_from(createAlgorithmDialog("jk:section", drawn), "section", keep=("Section",))
    canvas.setExtent(layer("Section blocks").extent())
    canvas.refresh()
    picture(iface.mainWindow(), "section-layers")


def picture_all_parameters(dialog: Any) -> None:
    advanced = sip.cast(dialog.findChild(QWidget, "grpAdvanced"), QgsCollapsibleGroupBox)
    show(dialog)
    advanced.setCollapsed(False)
    picture(advanced, "advanced")
    advanced.setCollapsed(True)
    dialog.close()


def step_through(shell: Any) -> None:
    """Step down a bench by key, drag a line across the middle of the shell, and step that along."""
    dock, canvas = open_dock(), iface.mapCanvas()
    rasters = layer("Estimate"), layer("Jackknife SD")
    for other in iface.mainWindow().findChildren(QDockWidget):
        if other.windowTitle() == "Results Viewer":
            other.hide()
    bands = [[raster.renderer().usesBands()[0] for raster in rasters]]
    iface.mainWindow().activateWindow()
    QTest.qWait(200)
    QTest.keyClick(canvas, Qt.Key.Key_Down, Qt.KeyboardModifier.AltModifier)
    bands.append([raster.renderer().usesBands()[0] for raster in rasters])
    iface.messageBar().clearWidgets()
    picture(iface.mainWindow(), "bench")
    dock.with_section.click()
    iface.mainWindow().resizeDocks([dock], [440], Qt.Orientation.Vertical)
    QTest.qWait(200)
    canvas.setExtent(shell.extent())
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        node.setExpanded(node.layer() is rasters[0])
    dock.sections.draw.click()
    middle = canvas.viewport().rect().center()
    reach = QPoint(110, -25) if "JK_TOUR_MODEL" in os.environ else QPoint(70, 100)
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=middle - reach)
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=middle + reach)
    wait_until(lambda: dock.sections.plot.figure is not None)
    picture(iface.mainWindow(), "bench-and-section")
    first = dock.sections.section.points
    dock.sections.forward.click()
    picture(dock, "next-section")
    moved = float(((dock.sections.section.points - first)[0] ** 2).sum() ** 0.5)
    dock.close()
    bands.append([raster.renderer().usesBands()[0] for raster in rasters])
    record["viewer"] = {"bands": bands, "moved": moved, "overrides": len(canvas.layerStyleOverrides())}


def visit() -> None:
    import pyplugin_installer

    pyplugin_installer.instance().installFromZipFile(os.environ["JK_TOUR_ZIP"])
    record["menu"] = list(menu())
    menu()["Load the example"].trigger()
    iface.messageBar().clearWidgets()
    picture(iface.mainWindow(), "example")
    if "JK_TOUR_MODEL" not in os.environ:
        fit_by_eye()
        run_the_rest()
        run_a_batch()
    see_the_model()
    if "JK_TOUR_MODEL" not in os.environ:
        run_the_whole_job()
    registry = QgsApplication.processingRegistry()
    qgis.utils.unloadPlugin(PLUGIN)
    record["unloaded"] = {"menu": list(menu()), "provider": registry.providerById("jk") is not None}
    load_plugin()
    record["reloaded"] = {"menu": list(menu()), "algorithms": len(registry.providerById("jk").algorithms())}
