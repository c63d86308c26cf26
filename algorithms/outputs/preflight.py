"""Finding, before the work, an output that could not or must not be written."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProcessing

from ...jk_plugin.base.errors import InputError
from ..framework.destinations import Destination, read_destination
from ..framework.overwriting import refuse_to_destroy
from ..framework.run import Run
from ..framework.staging import Staging
from .batch_reports import keep_report_from_faulty_batch
from .table_files import driver_for


def check_outputs(run: Run) -> None:
    """Also sets each file's path in the results."""
    for output in run.algorithm.destinationParameterDefinitions():
        name = output.name()
        if not (run.given(name) or output.flags() & output.Flag.FlagOptional):  # a model's caller left it out
            run.parameters = {**run.parameters, name: QgsProcessing.TEMPORARY_OUTPUT}
            run.adopt(name, QgsProcessing.TEMPORARY_OUTPUT)
        if not run.given(name):
            continue
        if output.type() == "folderDestination":
            run.results[name] = run.algorithm.parameterAsFileOutput({name: run.parameters[name]}, name, run.context)
        else:
            claim(run, name, output.type(), read_destination(run, name))
    keep_report_from_faulty_batch(run)


def claim(run: Run, name: str, kind: str, destination: Destination) -> None:
    """`kind` is the type of such an output's parameter."""
    run.destinations[name] = destination
    if (path := destination.path) is None:
        return
    run.results[name] = str(destination)
    if kind == "rasterDestination" and path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"{name} is '{path.name}', and rasters are written as GeoTIFF. End it in .tif.")
    if kind == "sink" and not destination.is_in_database_file:
        driver_for(name, path)
    if destination.is_in_database_file:
        run.staging.folder(name, path)
    else:
        _try_staging(name, path)
    refuse_to_destroy(run, name, is_table=kind == "sink")


def _try_staging(name: str, path: Path) -> None:
    """Apart from the run's own staging, which would replace an earlier file even if the output were then skipped."""
    trial = Staging()
    try:
        trial.stage(name, path)
    finally:
        trial.clear()
