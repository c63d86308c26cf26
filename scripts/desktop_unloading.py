"""Steps for desktop.py: the plugin is unloaded or reloaded under its open windows, and in the middle of its runs."""

from __future__ import annotations

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis.gui import QgsProcessingToolboxTreeView
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtTest import QTest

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
    open_variogram,
    plugin_module,
    record,
    show,
    wait_until,
)

MODEL = "jk:Points to polygon intervals"
_TO_SETTLE = 50  # milliseconds of events, in which Qt deletes what is due


def unload() -> None:
    """With what it leaves collected at once, rather than at some later moment."""
    qgis.utils.unloadPlugin(PLUGIN)
    gc.collect()
    QTest.qWait(_TO_SETTLE)


def reload() -> None:
    unload()
    load_plugin()


@contextmanager
def in_mid_run(action: Callable[[], object]) -> Iterator[None]:
    """Hold up the first long step of what is run within, until the main thread has done `action`."""
    module, is_reached, is_done = plugin_module("algorithms.framework.run"), threading.Event(), threading.Event()
    awaited = module.awaited

    def hold_up() -> None:
        is_reached.set()
        is_done.wait()

    def held_up(*arguments: Any, **options: Any) -> Any:
        awaited(arguments[0], hold_up)
        return awaited(*arguments, **options)

    def act() -> None:
        if is_reached.is_set():
            timer.stop()
            try:
                action()
            finally:
                is_done.set()

    timer = QTimer(interval=_TO_SETTLE, timeout=act)
    timer.start()
    module.awaited = held_up
    try:
        yield
        wait_until(is_done.is_set)
    finally:
        module.awaited = awaited
        is_done.set()


def run_to_the_end(dialog: Any) -> None:
    dialog.runButton().click()
    wait_until(lambda: dialog.runButton().isEnabled())


def has_estimated(dialog: Any) -> bool:
    """Run the dialog, and close it."""
    run_to_the_end(dialog)
    has_results = bool(dialog.results())
    dialog.close()
    return has_results


def is_in_toolbox() -> bool:
    rows = iface.mainWindow().findChild(QgsProcessingToolboxTreeView).model()
    return "Jackknife Kriging" in [rows.index(row, 0).data() for row in range(rows.rowCount())]


def dialog_from_the_toolbox() -> None:
    from processing import createAlgorithmDialog

    dialog = createAlgorithmDialog("jk:decluster", example())
    show(dialog)
    unload()
    kept = [name for name, module in sys.modules.items() if name.startswith(PLUGIN) and not hasattr(module, "__path__")]
    record["dialog_from_the_toolbox"] = {"ran": has_estimated(dialog), "in toolbox": is_in_toolbox(), "modules": kept}


def run_from_the_menu() -> None:
    """Nothing here holds the dialog, which only the plugin did."""
    example()
    menu()["Estimate blocks…"].trigger()
    open_dialog().setParameters({"FIELD": "au", "BLOCK_SIZE": 50})
    with in_mid_run(reload):
        open_dialog().runButton().click()
    wait_until(lambda: open_dialog().runButton().isEnabled())
    record["run_from_the_menu"] = {"loaded": layer("Estimate").isValid(), "ran again": has_estimated(open_dialog())}


def declustering_model() -> QgsProcessingModelAlgorithm:
    """Of one step, with no report: QGIS 3.22 fails at the end of any batch that has one."""
    model, step = QgsProcessingModelAlgorithm("Weights"), QgsProcessingModelChildAlgorithm("jk:decluster")
    step.setChildId("step")
    for name, value in example().items():
        step.addParameterSources(name, [QgsProcessingModelChildParameterSource.fromStaticValue(value)])
    output = QgsProcessingModelOutput("weights")
    output.setChildId("step")
    output.setChildOutputName("OUTPUT")
    step.setModelOutputs({"weights": output})
    model.addChildAlgorithm(step)
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    model.updateDestinationParameters()
    return model


def batch_of_a_model() -> None:
    """QGIS looks up a model's algorithms again for each row."""
    model, paths = declustering_model(), [FOLDER / "first.gpkg", FOLDER / "second.gpkg"]
    dialog = batch_dialog(model, [{model.destinationParameterDefinitions()[0].name(): path} for path in paths])
    show(dialog)
    with in_mid_run(unload):
        run_to_the_end(dialog)
    dialog.close()
    record["batch_of_a_model"] = {"rows written": [path.exists() for path in paths]}


def modeller() -> None:
    from processing import createAlgorithmDialog
    from processing.modeler.ModelerDialog import ModelerDialog
    from processing.modeler.ModelerParametersDialog import ModelerParametersDialog

    parameters, registry = example(), QgsApplication.processingRegistry()
    parameters.update(POLYGONS=layer("Example pits").id(), BLOCK_SIZE=50)
    layer("Example samples").setSubsetString("$id <= 60")  # which is quicker to fit
    designer = ModelerDialog.create(registry.algorithmById(MODEL))
    designer.show()
    earlier = registry.providerById("jk")
    reload()
    seen = record["modeller"] = {"provider replaced": sip.isdeleted(earlier), "in toolbox": is_in_toolbox()}
    unload()
    step = next(iter(designer.model().childAlgorithms().values()))
    editor = ModelerParametersDialog(step.algorithm(), designer.model(), step.childId(), step.configuration())
    seen["provider of an edited step"] = editor.createAlgorithm().algorithmId().partition(":")[0]
    sip.delete(editor)
    seen["ran"] = has_estimated(createAlgorithmDialog(designer.model(), parameters))
    designer.close()
    wait_until(lambda: not is_in_toolbox())


def variogram_dialog() -> None:
    example()
    with in_mid_run(reload):
        dialog = open_variogram()
        dialog.choices.fields["FIELD"].setField("au")
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    record["variogram_dialog"] = {"deleted": sip.isdeleted(dialog)}


def quit_with_windows_open() -> None:
    """The last step. QGIS unloads the plugin as it ends."""
    from processing import createAlgorithmDialog

    example()
    menu()["Estimate polygons…"].trigger()
    dialog = createAlgorithmDialog(MODEL)
    sip.transferto(dialog, iface)
    show(dialog)
