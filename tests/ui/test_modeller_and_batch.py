"""Every algorithm through QGIS's own modeller and batch dialogs, with only what it cannot do without filled in."""

from pathlib import Path

import numpy as np
import pytest
from processing.core.ProcessingConfig import ProcessingConfig
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProject,
)
from qgis.PyQt import sip

from harness import ROOT
from jackknife_kriging.algorithms.framework.algorithm import Algorithm
from jk_plugin.formats.wireframes import WRITERS
from support.deposits import drilled
from support.jobs import X0, Y0, local_box, samples_layer
from support.qgis import Log, point_layer, polygon_layer, read_raster, read_rows, run, saved
from support.rasters import block_raster
from support.slab import write_tables
from support.solids import box_corners, hull

REGISTRY = QgsApplication.processingRegistry()
ALGORITHMS = sorted(found.name() for found in REGISTRY.providerById("jk").algorithms() if isinstance(found, Algorithm))
SKIPPED_IN_A_PLAN = {"blockestimate": "OUTPUT_THICKNESS", "shell": "OUTPUT_WIREFRAME", "gradetonnage": "OUTPUT_SUPPORT"}


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """The least that each algorithm needs, from samples in a plan and from composites down holes."""
    ProcessingConfig.initialize()
    folder, holes = tmp_path_factory.mktemp("inputs"), drilled(9, 5)
    depths = holes.coordinates[:, 2].max() - holes.coordinates[:, 2]
    columns = {"au": holes.values, "hole": holes.holes, "from": depths, "to": depths + 1}
    layers = {"plan": samples_layer(), "holes": point_layer(holes.coordinates + np.array([X0, Y0, 0]), **columns)}
    samples = {name: str(saved(layer, folder / f"{name}.gpkg")) for name, layer in layers.items()}
    blocks, coarse = {name: str(folder / f"{name}.tif") for name in samples}, {"FIELD": "au", "BLOCK_SIZE": 20}
    for name, path in samples.items():
        run("jk:blockestimate", INPUT=path, **coarse, USE_Z=name == "holes", OUTPUT=blocks[name])
    pit = str(saved(polygon_layer([local_box(20, 20, 60, 50)]), folder / "pit.gpkg"))
    (folder / "ore.stl").write_text(WRITERS[".stl"]({"ore": hull(box_corners((0, 0, 0), (10, 10, 10)))}))
    ground = str(block_raster(folder / "ground.tif", np.full((1, 20, 20), holes.coordinates[:, 2].max()), (20, 20)))
    economics = {"PRICES": "3000", "RECOVERIES": "90", "MINING_COST": 2.0, "PROCESSING_COST": 20.0, "DENSITY": 2.7}
    tables = ROOT / "tests" / "fixtures" / "faults" / "holes"
    slab = {name: str(path) for name, path in write_tables(folder / "slab").items()}

    def job(name, data):
        grades = {"INPUT": samples[data], "FIELD": "au"}
        return {
            "composite": {"COLLAR": str(tables / "collar.csv"), "ASSAY": str(tables / "assay.csv")},
            "gradetonnage": {"INPUT": blocks[data]},
            "importsamples": {"INPUT": str(tables / "collar.csv")},
            "importwireframe": {"INPUT": str(folder / "ore.stl")},
            "pit": {**grades, "INPUT": samples["holes"], "GRADE_UNITS": "g/t", "SURFACE": ground, **economics},
            "polygonestimate": {**grades, "POLYGONS": pit},
            "resource": {**slab, "FIELD": "AU_gpt", "CUTOFFS": "1", "DENSITY": 2.5},
            "section": {"ESTIMATE": blocks["holes"]},
            "shell": {**grades, "CUTOFF": 1.0},
            "validate": {**grades, "INPUT": samples["plan"], "ESTIMATE": blocks["plan"]},
        }.get(name, grades)

    return job


def files_in(folder, outputs):
    folder.mkdir()
    suffixes = {"folderDestination": "job", "sink": "gpkg", "rasterDestination": "tif"}
    return {
        output.name(): str(folder / f"{output.name()}.{suffixes.get(output.type()) or output.defaultFileExtension()}")
        for output in outputs
    }


def main_output(algorithm):
    """The first that is no report, since a report has the time of its run."""
    return next(output for output in algorithm.destinationParameterDefinitions() if output.name() != "REPORT")


def assert_as_from_a_script(path, algorithm, job, folder):
    main = main_output(algorithm)
    required = [o for o in algorithm.destinationParameterDefinitions() if not o.flags() & o.Flag.FlagOptional]
    expected = run(algorithm.id(), **job, **files_in(folder, [main, *required]))[main.name()]
    if path.endswith(".tif"):
        np.testing.assert_array_equal(read_raster(path), read_raster(expected))
    elif path.endswith(".gpkg"):
        assert read_rows(path) == read_rows(expected) != []
    else:
        assert Path(path).read_bytes() == Path(expected).read_bytes()


def run_model(model, parameters):
    context, feedback = QgsProcessingContext(), Log()
    context.setProject(QgsProject.instance())
    results, succeeded = model.run(parameters, context, feedback)
    assert succeeded, feedback.errors
    return results


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_new_step_of_a_model_gives_what_a_script_gives(name, jobs, tmp_path):
    algorithm, job = REGISTRY.createAlgorithmById(f"jk:{name}"), jobs(name, "holes")
    model, main = QgsProcessingModelAlgorithm("model", "tests"), main_output(algorithm)
    dialog = ModelerParametersDialog(algorithm, model)
    widgets = dialog.widget.widget.wrappers
    for key, value in job.items():
        widgets[key].setWidgetValue(QgsProcessingModelChildParameterSource.fromStaticValue(value))
    widgets[main.name()].setToModelOutput("result")
    model.addChildAlgorithm(dialog.createAlgorithm())
    sip.delete(dialog)
    model.updateDestinationParameters()
    (result,) = model.destinationParameterDefinitions()

    path = files_in(tmp_path / "model", [main])[main.name()]
    run_model(model, {result.name(): path})
    assert_as_from_a_script(path, algorithm, job, tmp_path / "script")


def test_a_saved_model_with_an_untouched_chooser_of_fields_composites_every_grade(tmp_path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "tests" / "fixtures" / "faults" / "modeller_composite.model3"))
    (result,) = model.destinationParameterDefinitions()
    inputs = [parameter.name() for parameter in model.parameterDefinitions() if not parameter.isDestination()]
    tables = {name: str(ROOT / "examples" / f"{name.lower()}.csv") for name in inputs}
    run_model(model, {**tables, result.name(): str(tmp_path / "composites.gpkg")})
    assert (
        len(read_rows(tmp_path / "composites.gpkg")) == len(read_rows(ROOT / "examples" / "assay.csv")) - 1
    )  # less the row of units


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_batch_with_every_output_filled_in_runs_and_loads(name, jobs, tmp_path):
    algorithm, job = REGISTRY.createAlgorithmById(f"jk:{name}"), jobs(name, "plan")
    dialog = BatchAlgorithmDialog(algorithm.create())  # which it owns
    panel, files = dialog.mainWidget(), files_in(tmp_path / "batch", algorithm.destinationParameterDefinitions())
    for key, value in job.items():
        panel.wrappers[0][panel.parameter_to_column[key]].setParameterValue(value, panel.processing_context)
    for key, path in files.items():
        panel.tblParameters.cellWidget(1, panel.parameter_to_column[key]).setValue(path)
    panel.checkLoadLayersOnCompletion.setChecked(True)
    try:
        dialog.runAlgorithm()
        QgsApplication.processEvents()
        loaded = {layer.source().partition("|")[0] for layer in QgsProject.instance().mapLayers().values()}
        dialog.saveLogToFile(str(tmp_path / "log.txt"))
    finally:
        sip.delete(dialog)  # first, as its widgets follow the project's layers
        QgsProject.instance().clear()
    log = (tmp_path / "log.txt").read_text(encoding="utf-8")

    assert "correctly executed" in log, log
    assert "not correctly generated" not in log
    if skipped := SKIPPED_IN_A_PLAN.get(name):
        assert f"{skipped} is not written" in log
        del files[skipped]
    assert {str(path) for path in (tmp_path / "batch").iterdir() if path.suffix != ".xml"} == set(files.values())
    assert loaded >= {path for path in files.values() if path.endswith((".tif", ".gpkg"))}
    assert_as_from_a_script(files[main_output(algorithm).name()], algorithm, job, tmp_path / "script")
