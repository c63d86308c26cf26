"""What a whole job leaves in its folder, and the settings that lead a later step to it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsRasterLayer

from ...jk_plugin.base.arrays import Floats
from ...jk_plugin.base.errors import InputError
from ...jk_plugin.base.monitor import Monitor
from ...jk_plugin.blocks.entries import JOB, JOB_LAYERS, SOURCES
from ...jk_plugin.blocks.maps import BlockMaps
from ...jk_plugin.blocks.provenance import keeping_stated, marked
from ...jk_plugin.blocks.settings import Settings
from ...jk_plugin.blocks.tiles import block_tiles
from ...jk_plugin.data.units import heading
from ...jk_plugin.drilling.drillholes import Drillholes
from ...jk_plugin.drilling.ground import ground_from_collars
from ...jk_plugin.model.model import ResourceModel
from ...jk_plugin.shapes.parts import Parts
from ...jk_plugin.shapes.swings_file import packed_swings
from ..framework.compat import gdal_options
from ..framework.gdal_errors import gdal_failures
from ..framework.run import Run
from ..framework.snapshots import Raster
from ..framework.staging import unwritable
from ..inputs.groups.model import SampleLayer
from ..inputs.groups.settings import LAYERS
from ..inputs.groups.whole_job import crs_in_words
from ..inputs.layers.crs import Crs
from ..inputs.layers.rasters import ground_around
from .folder import Folder
from .loading import Group, Style
from .rasters import open_rasters, write_rasters
from .settings import typed_entries, write_settings
from .statement import plain_name
from .styles import GRADES, GROUND_COLOURS, PIT_COLOURS, style_classes, style_raster, style_shells, style_traces

_PASSED_ON = {
    **{
        "input": "OUTPUT_COMPOSITES",
        "traces": "OUTPUT_TRACES",
        "domains": "OUTPUT_DOMAINS",
        "surface": "OUTPUT_GROUND",
    },
    **{"estimate": "OUTPUT_ESTIMATE", "classes": "OUTPUT_CLASSES", "polygons": "OUTPUT_PIT"},
    "swings": "OUTPUT_SWINGS",
}
_FLATTEST_WALL = 6  # its run over its rise
_EARLIER_SETTINGS = "settings_before.json"


def write_ground(run: Run, folder: Folder, rock: Floats, drillholes: Drillholes, crs: Crs) -> None:
    """Over a box of `rock`: a copy of SURFACE, or else a surface from the collars, which then stands for it."""
    if not folder.claim("OUTPUT_GROUND", copy_of="SURFACE"):
        return
    if run.given("SURFACE"):
        margin = max(np.ptp(rock, axis=0) * [1, 1, _FLATTEST_WALL])
        if (ground := ground_around(run, rock[:, :2] + np.array([[-margin], [margin]]), crs)) is None:
            raise InputError("SURFACE has no elevations over the holes. Check its CRS and extent.")
        with gdal_failures(partial(unwritable, "OUTPUT_GROUND", run.results["OUTPUT_GROUND"])):
            path = str(run.output_path("OUTPUT_GROUND"))
            gdal.GetDriverByName("GTiff").CreateCopy(path, ground, options=["COMPRESS=DEFLATE"]).FlushCache()
        return
    grid, levels = run.awaiting(lambda: ground_from_collars(drillholes.traces().values(), rock, run))
    write_rasters(run, {"OUTPUT_GROUND": ("elevation", levels[None])}, grid, crs)
    with gdal_options({"GDAL_PAM_ENABLED": "NO"}):  # or opening it would leave a file of statistics
        layer = Raster(QgsRasterLayer(str(run.output_path("OUTPUT_GROUND"))))
    layer.crs = crs
    run.adopt_layer("SURFACE", layer, run.results["OUTPUT_GROUND"])
    run.chosen["SURFACE"] = run.results["OUTPUT_GROUND"]


def claim_grade_rasters(folder: Folder, grades: list[str]) -> dict[str, str]:
    """The output of each grade."""
    outputs, names = {grades[0]: "OUTPUT_ESTIMATE"}, [plain_name(grade) for grade in grades]
    folder.claim("OUTPUT_ESTIMATE")
    for place, (grade, name) in enumerate(zip(grades[1:], names[1:]), start=2):
        outputs[grade] = f"OUTPUT_ESTIMATE_{place}"
        folder.claim(outputs[grade], f"grade_{name}{f'_{place}' * (names.count(name) > 1)}.tif")
    return outputs


def write_grade_rasters(
    run: Run, layer: SampleLayer, parts: Parts, outputs: Mapping[str, str], monitor: Monitor
) -> None:
    """The main grade is known already, in its `parts`."""
    model = layer.model
    blocks = run.awaiting(lambda: model.filled_blocks)
    for done, (grade, output) in enumerate(outputs.items()):
        plan = model.plans[grade]
        kriging = plan.widened_kriging if done else plan.kriging
        maps, stage = BlockMaps.blank(kriging, blocks), monitor.nth(done, len(outputs))
        opened = open_rasters(run, {output: ["estimate"]}, blocks.grid, layer.crs, plan.samples.unit, maps, FIELD=grade)
        if done:
            tiles = block_tiles(kriging, blocks, ["estimate"], workers=model.workers, monitor=stage)
        else:
            tiles = parts.as_tiles(kriging, blocks)
        with opened as (writer,), closing(tiles):
            for tile in tiles:
                run.monitor.check()
                maps.write(tile)
                writer.write(tile)


def write_swings(run: Run, model: ResourceModel) -> None:
    with run.writing("OUTPUT_SWINGS") as path:
        path.write_bytes(run.awaiting(lambda: packed_swings(model.swings)))


def earlier_record(run: Run) -> Mapping[str, Any]:
    """That of SETTINGS, or else of the settings that this run is about to replace."""
    if run.given("SETTINGS"):
        return run.file.last_run
    try:
        return Settings.read(run.results["OUTPUT_SETTINGS"]).last_run
    except InputError:  # there are none
        return {}


def save_job(
    run: Run, folder: Folder, layer: SampleLayer, stated: Settings, fields: Mapping[str, str], record: Mapping[str, Any]
) -> None:
    """`fields` name the columns that the folder's copies of the user's layers are known by."""
    typed = typed_entries(run, [key for key in JOB if run.has(key.upper()) and key not in JOB_LAYERS], layer)
    typed["field"] = layer.field
    typed.pop("domains_field", None)
    job = {key: run.results[output] for key, output in _PASSED_ON.items() if output in run.results}
    job.update(typed)
    job.update({"shell_cutoff": run.chosen["SHELL_CUTOFF"]} if "SHELL_CUTOFF" in run.chosen else {}, **fields)
    sources = typed_entries(run, [key for key in SOURCES if run.has(key.upper())], layer)
    sources.update({"crs": crs_in_words(layer.crs)} if layer.crs.isValid() else {})
    used = replace(
        keeping_stated(run.file.under(run.awaiting(layer.model.used)), stated),
        job=job,
        sources=sources,
        last_run=record,
    )
    used = marked(used, replace(stated, job={**typed, **dict.fromkeys(JOB_LAYERS)}))
    if (earlier := Path(run.results["OUTPUT_SETTINGS"])).is_file():
        folder.claim("OUTPUT_EARLIER_SETTINGS", _EARLIER_SETTINGS, copy_of="SETTINGS")
        if run.given("OUTPUT_EARLIER_SETTINGS"):
            with run.writing("OUTPUT_EARLIER_SETTINGS") as path:
                path.write_bytes(earlier.read_bytes())
    write_settings(run, replace(used, layers=[name for name in LAYERS if name.lower() in job]))


def load_job(
    run: Run, folder: Folder, layer: SampleLayer, rasters: Mapping[str, str], styles: Mapping[str, Style]
) -> None:
    """One bench of the grade shows, under the holes and in the outline of the pit."""
    group, model = Group(run, f"Resource of {layer.heading}"), layer.model
    group.add("OUTPUT", lambda table: None)
    folder.load(group, "OUTPUT_COMPOSITES", styles["OUTPUT_COMPOSITES"], is_shown=False)
    folder.load(group, "OUTPUT_TRACES", style_traces)
    for place, (grade, output) in enumerate(rasters.items()):
        unit = model.plans[grade].samples.unit
        style = partial(style_raster, colours=GRADES, benches=model.grid.shape[0], unit=unit)
        folder.load(group, output, style, f"Estimate: {heading(grade, unit)}", is_shown=not place)
    folder.load(group, "OUTPUT_CLASSES", style_classes, is_shown=False)
    folder.load(group, "OUTPUT_DOMAINS", styles.get("OUTPUT_DOMAINS", style_shells))
    folder.load(group, "OUTPUT_PIT", styles.get("OUTPUT_PIT", partial(style_shells, colours=PIT_COLOURS)))
    folder.load(group, "OUTPUT_NESTED_PITS", style_shells, is_shown=False)
    for name in ("OUTPUT_FLOOR", "OUTPUT_GROUND"):
        folder.load(group, name, partial(style_raster, colours=GROUND_COLOURS), is_shown=False)
    folder.load(group, "OUTPUT_BLOCKS", lambda table: None)
